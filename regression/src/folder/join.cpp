// A party's steps. Each is skipped if its file is already there and right, so a party that is
// started again walks through them to where it was.
#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/paths.hpp>
#include <mktfhe/text.hpp>

#include "regression/src/folder/keep.hpp"
#include "regression/src/folder/opening.hpp"
#include "regression/src/folder/seat.hpp"
#include "regression/src/protocol/pool.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

Table table_of(const JoinOptions& site, const Study& study) {
  const Table* table = std::get_if<Table>(&site.rows);
  return table != nullptr ? *table
                          : open_table(std::get<Path>(site.rows), site.table, study.schema());
}

/// Throws if the folder has a key under this name, and it is not the one that is kept.
void require_own_name(const Path& folder, const Study& study, const JoinOptions& site,
                      const std::optional<Member>& kept) {
  std::optional<PartyId> shown;
  const Letter key = public_key_letter(folder, study, site.name,
                                       [&](const PublicKey& found) { shown = found.party; });
  std::error_code ignored;
  if (kept ? key.is_good() && shown != kept->party().id() : exists(key.path, ignored)) {
    throw ProtocolError(fmt::format(
        "{} has already joined with another key, {}, whose secret is not in {}. Give the `keep` "
        "that it began with, or begin a new study in an empty folder",
        quote(site.name), display_name(key.path), display_name(site.keep)));
  }
}

/// A member, once everyone has come.
class Participant {
 public:
  Participant(Member member, PreparedRows rows, Seat& seat, Letters letters,
              const FolderSettings& settings)
      : member_(std::move(member)),
        rows_(std::move(rows)),
        seat_(seat),
        letters_(std::move(letters)),
        settings_(settings),
        place_(std::ranges::find(letters_.members(), member_.party().id()) -
               letters_.members().begin()) {}

  void make_keys() {
    const Study& study = member_.study();
    if (pools(study)) {
      return;
    }
    const KeyModeTraits mode = traits_of(study.context().parameters()->key_mode);
    std::vector<Source> earlier_round;
    if (mode.mixes) {
      earlier_round = {mix()};
    } else if (mode.fixed_members) {
      earlier_round = letters_.public_keys();
    }
    if (const Letter own = letters_.evaluation_keys().at(place_); !own.is_good()) {
      settings_.tell("Making the evaluation key.");
      seat_.send(own, member_.evaluation_key(earlier_round));
    }
  }

  void upload(const Study& round) {
    member_.enter(round);
    if (const Letter own = letters_.uploads(round).at(place_); !own.is_good()) {
      const auto keys = pools(round) ? letters_.public_keys() : std::vector<Source>();
      seat_.send(own, member_.encrypt(rows_.at(round), keys));
    }
  }

  Finding open(const Turn& turn) {
    const Letter result = letters_.result(turn);
    seat_.await_training(turn.training, letters_.uploads(turn.study), result);
    letters_.require_all_rows(turn);
    const std::vector<Letter> shares = letters_.shares(turn);
    const auto announce = [&](const std::string& sentence) {
      if (announced_.insert(sentence).second) {
        settings_.tell(sentence);
      }
    };
    // Always, so that the party hears what it opens. The ledger counts a result once.
    const Message share = member_.share(result.path, announce);
    if (const Letter& own = shares.at(place_); !own.is_good()) {
      seat_.send(own, share);
    }
    seat_.await(shares);
    Finding finding = open_and_decide(turn.study, result.path, sources_of(shares));
    finding.decision.result = letters_.checksum_of_result(turn);
    return finding;
  }

  /// All go on from the first member's decision, to its last digit.
  std::optional<Turn> next_turn(const Turn& turn, const Decision& own) {
    const Letter letter = letters_.decision(turn, &own);
    if (place_ == 0 && !letter.is_good()) {
      save_notice(Seat::outgoing(letter.path), own);
    }
    return own.outcome == Decision::Outcome::again ? seat_.await_next(turn, letter) : std::nullopt;
  }

 private:
  /// Returns the last mixkey.
  Path mix() {
    const std::vector<Letter> chain = letters_.mix_keys();
    if (const Letter& own = chain.at(place_); !own.is_good()) {
      std::vector<Source> messages = letters_.public_keys();
      if (place_ > 0) {
        messages.emplace_back(seat_.await_mix_key({chain.begin(), chain.begin() + place_}).path);
      }
      settings_.tell(fmt::format("Mixing the joint key: turn {} of {}.", place_ + 1, chain.size()));
      seat_.send(own, member_.mix(messages));
    }
    return seat_.await_mix_key(chain).path;
  }

  Member member_;
  PreparedRows rows_;
  Seat& seat_;
  Letters letters_;
  const FolderSettings& settings_;
  /// Among the study's members.
  std::ptrdiff_t place_;
  std::set<std::string> announced_;
};

/// One run of `join`, from the party's own checks to the model.
class Visit {
 public:
  Visit(const Path& folder, const JoinOptions& site, const FolderSettings& settings, Study study,
        Keep keep)
      : folder_(folder),
        site_(site),
        settings_(settings),
        keep_(std::move(keep)),
        seat_(folder, study, {site.name}, settings),
        turn_{.study = std::move(study)} {}

  Joined run() {
    std::optional<Member> kept = kept_member();
    require_own_name(folder_, turn_.study, site_, kept);
    Finding finding;
    seat_.take([&] { finding = fit(enrol(std::move(kept))); },
               [&](const std::exception& error) {
                 const auto* wrong = dynamic_cast<const WrongLetter*>(&error);
                 return wrong != nullptr ? "it has refused " + wrong->file() : excuse_;
               });
    // Every party finds this by itself, so it is no reason to stop the others.
    if (finding.fault) {
      throw ModelError(*finding.fault);
    }
    return {turn_.study, std::move(finding.revealed), fingerprint_};
  }

 private:
  /// The others hear of a failure only if this `keep` has begun the study, and so is no mistake.
  std::optional<Member> kept_member() {
    try {
      return keep_.member(turn_.study);
    } catch (const Error&) {
      if (keep_.has_begun()) {
        seat_.take([] { throw; },
                   [](const std::exception&) { return "it cannot read its secret"; });
      }
      throw;
    }
  }

  Participant enrol(std::optional<Member> kept) {
    const Study& study = turn_.study;
    excuse_ = "its data cannot be read, or does not suit the study";
    PreparedRows rows = PreparedRows::deal(study, table_of(site_, study), 1, 0).front();
    std::ranges::for_each(rows.notes(), settings_.observer.note);
    std::ranges::for_each(disclosure(study), settings_.tell);
    settings_.tell(fmt::format(
        "Whoever can read {} reads every share, and so all that the parties open: the server too.",
        display_name(folder_)));

    excuse_ = "it cannot keep its secret";
    Member member = kept ? *std::move(kept) : keep_.new_member(study);
    keep_.pin("study", hash_of(study));
    settings_.tell(fmt::format("{} joins with {}. Its secret is {}, which goes nowhere else.",
                               quote(site_.name), counted(rows.rows(), "row"),
                               display_name(keep_.secret())));

    excuse_ = "its data is not what it began with";
    const ContributionHeader header = signed_header(study, rows.state().clear, member.party());
    const std::string digest = header.digest.hex();
    if (!keep_.allows("rows", digest) || has_other_upload(folder_, header)) {
      throw DataError(fmt::format(
          "{} has changed: it has other rows than those with which {} began. Give those, or begin "
          "again with an empty folder and another `keep`",
          rows.state().clear.header.origin, quote(site_.name)));
    }

    excuse_ = "it does not accept the study or the members' keys";
    const Letter own_key = public_key_letter(folder_, study, site_.name, [](const PublicKey&) {});
    if (!own_key.is_good()) {
      seat_.send(own_key, member.public_key());
    }
    Letters letters = seat_.meet();
    fingerprint_ = letters.fingerprint(study);
    if (std::ranges::none_of(letters.keys(),
                             std::bind_front(is_same_key, member.party().public_key()))) {
      throw WrongLetter(fmt::format("{} is not this party's key: another has joined as {}",
                                    display_name(own_key.path), quote(site_.name)),
                        own_key.path);
    }
    if (!keep_.pin("keys", fingerprint_)) {
      throw ProtocolError(fmt::format(
          "a member's public key in {} has changed: it is not the one with which {} began",
          display_name(folder_), quote(site_.name)));
    }
    keep_.pin("rows", digest);
    return {std::move(member), std::move(rows), seat_, std::move(letters), settings_};
  }

  Finding fit(Participant participant) {
    excuse_ = "it has failed to make its keys";
    participant.make_keys();
    while (true) {
      excuse_ = "it has failed to encrypt its data";
      participant.upload(turn_.study);
      excuse_ = "it has refused the result, or failed to open it";
      Finding finding = participant.open(turn_);
      std::optional<Turn> next = participant.next_turn(turn_, finding.decision);
      if (!next) {
        return finding;
      }
      turn_ = *std::move(next);
    }
  }

  const Path& folder_;
  const JoinOptions& site_;
  const FolderSettings& settings_;
  Keep keep_;
  Seat seat_;
  Turn turn_;
  std::string fingerprint_;
  /// What the others hear if the step at hand fails. An error's own text may quote the data.
  std::string excuse_;
};

}  // namespace

Joined join(const Path& folder, const JoinOptions& options, const FolderSettings& settings) {
  const JoinOptions& site = options;
  Keep keep(folder, site);
  Study study = read_shared_study(folder, settings);
  if (!keep.allows("study", hash_of(study))) {
    refuse_changed_study(folder, {site.name});
  }
  study.require_member(site.name);
  return Visit(folder, site, settings, std::move(study), std::move(keep)).run();
}

}  // namespace mktfhe::regression

#include "regression/src/folder/letters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <span>
#include <utility>

#include <mktfhe/files.hpp>
#include <mktfhe/text.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/hash.hpp"
#include "mktfhe/lent/owners.hpp"
#include "regression/src/protocol/matching.hpp"
#include "regression/src/protocol/payloads.hpp"

namespace mktfhe::regression {
namespace {

using detail::FileKind;
using detail::FileReader;
using Path = std::filesystem::path;

void require_letter(bool holds, const Path& path, std::string_view fault) {
  if (!holds) {
    throw ProtocolError(fmt::format("{} {}", display_name(path), fault));
  }
}

void require_sender(const Path& path, const PartyId& found, const PartyId& expected) {
  require_letter(found == expected, path,
                 fmt::format("is not from the key with which {} joined, but from {}key of {}",
                             quote(expected.name), found.name == expected.name ? "another " : "a ",
                             quote(found.name)));
}

void require_everyone(const FileReader& in, const Path& path, std::span<const PartyId> members) {
  require_letter(in.header().keys == detail::keys_fingerprint(members), path,
                 "is under other keys than those of the members");
}

/// The fingerprints by which shares name the ciphertexts of a result.
std::vector<Fingerprint> ciphertexts_in(const Path& result, const Study& study) {
  if (!pools(study)) {
    return {fingerprint_of(load_result(result, study).values)};
  }
  std::vector<Fingerprint> sums;
  std::ranges::transform(load_pool(result, study).sums, std::back_inserter(sums),
                         [](const EncryptedSum& sum) { return fingerprint_of(sum); });
  return sums;
}

/// Who made a share, and of which ciphertexts.
std::pair<PartyId, std::vector<Fingerprint>> subject_of(const Path& share, const Study& study) {
  if (!pools(study)) {
    const Share loaded = load_share(share, study.context());
    return {loaded.party, {loaded.result}};
  }
  const std::vector<SumShare> loaded = load_pool_share(share, study);
  std::vector<Fingerprint> sums;
  std::ranges::transform(loaded, std::back_inserter(sums), &SumShare::sum);
  return {loaded.front().party, sums};
}

}  // namespace

std::string Role::title() const { return member ? quote(*member) : "the server"; }

Path Role::file(const Path& folder, std::string_view ending) const {
  return folder / fmt::format("{}.{}", member ? "party." + *member : "server", ending);
}

Letter public_key_letter(const Path& folder, const Study& study, const std::string& member,
                         std::function<void(const PublicKey&)> found) {
  const Role role{member};
  return {"a public key", role.title(), role.file(folder, "pubkey"),
          [context = study.context(), member, found = std::move(found)](const Path& path) {
            const PublicKey key = load_public_key(path, context);
            require_letter(key.party.name == member, path,
                           fmt::format("holds the key of {}", quote(key.party.name)));
            found(key);
          }};
}

bool has_other_upload(const Path& folder, const ContributionHeader& header) {
  try {
    FileReader in(Role{header.party.name}.file(folder, "1.data"), FileKind::data);
    const ContributionHeader found = get_contribution_header(in);
    return found.party == header.party && found.study == header.study &&
           found.digest != header.digest;
  } catch (const Error&) {
    return false;
  }
}

bool is_same_key(const PublicKey& a, const PublicKey& b) {
  return a.party == b.party && a.polynomials == b.polynomials;
}

Letters::Letters(Path folder, Context context, std::vector<PublicKey> keys)
    : folder_(std::move(folder)),
      context_(std::move(context)),
      keys_(std::move(keys)),
      members_(detail::owners_of(keys_)) {}

std::string Letters::fingerprint(const Study& study) const {
  detail::Hasher hasher("study and members");
  hasher.add(hash_of(study));
  for (const PublicKey& key : keys_) {
    // A party's id is no hash of its public key, and anyone can put it on another.
    hasher.add(key.party.key).add(key.polynomials);
  }
  const std::string hex = hasher.finish().hex();
  return fmt::format("{}-{}-{}-{}", hex.substr(0, 8), hex.substr(8, 8), hex.substr(16, 8),
                     hex.substr(24, 8));
}

std::vector<Letter> Letters::from_each(const std::string& what, std::string_view ending,
                                       const Check& check) const {
  std::vector<Letter> letters;
  for (std::size_t i = 0; i < members_.size(); ++i) {
    const Role role{members_[i].name};
    letters.push_back({what, role.title(), role.file(folder_, ending),
                       [check, i](const Path& path) { check(path, i); }});
  }
  return letters;
}

std::vector<Source> Letters::public_keys() const {
  std::vector<Source> messages;
  messages.reserve(keys_.size());
  for (const PublicKey& key : keys_) {
    messages.push_back(message_of("the public key of " + quote(key.party.name), context_, key));
  }
  return messages;
}

std::vector<Letter> Letters::mix_keys() const {
  return from_each("a turn at the joint key", "mixkey", [this](const Path& path, std::size_t i) {
    FileReader in(path, FileKind::mix_key, context_);
    require_everyone(in, path, members_);
    require_letter(
        std::ranges::equal(detail::get_mix_roster(in).mixed, std::span(members_).first(i + 1)),
        path, fmt::format("is not the mixkey after the turn of {}", quote(members_[i].name)));
  });
}

std::vector<Letter> Letters::evaluation_keys() const {
  return from_each("an evaluation key", "evalkey", [this](const Path& path, std::size_t i) {
    FileReader in(path, FileKind::evaluation_key, context_);
    require_sender(path, detail::get_party_id(in), members_[i]);
  });
}

std::vector<Letter> Letters::uploads(const Study& round) const {
  const auto check = [this, round](const Path& path, std::size_t i) {
    FileReader in(path, FileKind::data, context_);
    const ContributionHeader header = get_contribution_header(in);
    require_sender(path, header.party, members_[i]);
    require_study(in.source(), header.study, round);
    require_letter(header.purpose == Purpose::training, path, "holds no rows to train on");
  };
  return from_each("encrypted data", fmt::format("{}.data", round.round().number), check);
}

std::vector<Letter> Letters::shares(const Turn& turn) const {
  const Path opened = result(turn).path;
  const auto check = [this, study = turn.study, opened, due = ciphertexts_in(opened, turn.study)](
                         const Path& path, std::size_t i) {
    const auto [party, ciphertexts] = subject_of(path, study);
    require_sender(path, party, members_[i]);
    require_letter(ciphertexts == due, path,
                   fmt::format("is for another result than {}: remove it", display_name(opened)));
  };
  return from_each("a share", fmt::format("{}.share", turn.training), check);
}

Letter Letters::result(const Turn& turn) const {
  const auto check = [this, study = turn.study](const Path& path) {
    FileReader in(path, FileKind::model, context_);
    require_everyone(in, path, members_);
    require_study(in.source(), get_tag(in), study);
    if (const std::optional<int> asked = study.model().precision; asked && !pools(study)) {
      require_letter(get_result_header(in).contents.training.precision == *asked, path,
                     fmt::format("was not trained at the {} bits that are due", *asked));
    }
  };
  return {"the encrypted result", Role().title(),
          Role().file(folder_, fmt::format("{}.enc", turn.training)), check};
}

void Letters::require_all_rows(const Turn& turn) const {
  const Study& study = turn.study;
  if (pools(study)) {
    return;  // A member shares no sum that lacks a term.
  }
  std::vector<ContributionHeader> headers;
  std::uint64_t rows = 0;
  for (const Letter& upload : uploads(study)) {
    FileReader in(upload.path, FileKind::data, context_);
    rows += headers.emplace_back(get_contribution_header(in)).rows;
  }
  if (study.encryption() == Encryption::rows) {
    rows = match_rows(study, headers, Purpose::training, Unmatched::drop).rows.size();
  }
  const Path path = result(turn).path;
  const Contents contents = load_result(path, study).header.contents;
  if (contents.training.rows != rows || contents.held_out_rows > 0) {
    throw WrongLetter(fmt::format("{} is not a model of the {} that the members have uploaded",
                                  display_name(path), counted(rows, "row")),
                      path);
  }
}

std::string Letters::checksum_of_result(const Turn& turn) const {
  return FileReader(result(turn).path).header().checksum.hex();
}

Letter Letters::decision(const Turn& turn, const Decision* own) const {
  const auto check = [own, study = turn.study,
                      checksum = checksum_of_result(turn)](const Path& path) {
    const Decision decision = load_decision(path);
    require_letter(decision.result == checksum, path, "is about another result: remove it");
    require_letter(own == nullptr || own->agrees_with(decision, study), path,
                   "does not follow from the result as this party opened it");
  };
  const Role first{members_.front().name};
  return {"word on the result", first.title(),
          first.file(folder_, fmt::format("{}.decision", turn.training)), check};
}

std::vector<Source> sources_of(const std::vector<Letter>& letters) {
  std::vector<Source> sources;
  sources.reserve(letters.size());
  for (const Letter& letter : letters) {
    sources.emplace_back(letter.path);
  }
  return sources;
}

}  // namespace mktfhe::regression

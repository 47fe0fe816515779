#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <string_view>

#include <mktfhe/text.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "regression/src/messages/validity.hpp"

namespace mktfhe::regression {
namespace {

/// Refuses a file that has more to read, other keys than `parties`, or an unsound header.
void finish(const detail::FileReader& in, std::span<const PartyId> parties, bool consistent) {
  in.finish();
  in.require_keys(parties);
  if (!consistent) {
    in.refuse("its header does not describe its values");
  }
}

bool is_sound(const Study& study, const UploadHeader& header) {
  const std::size_t needed = columns_needed(study, header.purpose);
  const bool labelled = header.labels_are_ids || header.purpose == Purpose::prediction;
  return header.rows > 0 && !header.columns.empty() && header.columns.back() < needed &&
         std::ranges::adjacent_find(header.columns, std::greater_equal()) == header.columns.end() &&
         (header.columns.size() == needed || header.labels_are_ids) &&
         header.labels.size() == (labelled && header.sealed_ids.empty() ? header.rows : 0) &&
         header.sealed_ids.empty() != (header.labels_are_ids && study.signing()) &&
         !(labelled && holds_sums(study, header.purpose));
}

/// Throws if a result that names this study holds what the study does not open.
void require_allowed(const detail::Decoder& in, std::size_t values, std::size_t allowed) {
  if (values > allowed) {
    throw ProtocolError(fmt::format("{} holds more than the study allows: {} values instead of {}",
                                    in.source(), values, allowed));
  }
}

bool describes(const detail::Decoder& in, const EncryptedResult& result) {
  const ResultHeader& header = result.header;
  const EncryptedIntegers stored = result.stored();
  const std::size_t due = stored_names(result.model, header.contents).size();
  require_allowed(in, stored.size(), due);
  return stored.size() == due && header.denominators.size() == due &&
         std::ranges::all_of(header.denominators, [](const BigInt& d) { return d > 0; }) &&
         header.parties == parties_of(stored);
}

bool describes(const detail::Decoder& in, const Study& study, const ResultHeader& header,
               const EncryptedSums& sums) {
  const std::vector<Range> ranges = term_ranges(study);
  const bool holds_out = header.contents.held_out_rows > 0;
  const std::size_t due = holds_out ? 2 : 1;
  std::size_t values = 0;
  bool described = sums.size() == due && header.held_out_parties.empty() != holds_out;
  for (const EncryptedSum& sum : sums) {
    values += sum.ranges.size();
    described = described && sum.members == header.parties && sum.ranges == ranges;
  }
  require_allowed(in, values, due * ranges.size());
  return described;
}

std::string describe(const SolverOptions& solver) {
  std::string text = fmt::format("`method` {}", word_for(solver.method));
  const auto add = [&](std::string_view option, const auto& value) {
    text += value ? fmt::format(" `{}` {}", option, *value) : "";
  };
  add("precision", solver.precision);
  add("iterations", solver.iterations);
  add("learning_rate", solver.learning_rate);
  return text;
}

/// Why a valid result must still not be opened, if there is a reason. The scheme itself refuses a
/// share of a sum that lacks a term.
std::optional<std::string_view> objection_to(const Study& study, const EncryptedResult& result) {
  const auto* values = std::get_if<EncryptedIntegers>(&result.values);
  if (values == nullptr) {
    return std::nullopt;
  }
  if (result.header.contents.held_out_rows > 0 && study.model().release == Release::coefficients) {
    return "it holds more than the study allows: a score, where `release` is coefficients";
  }
  const bool refined = study.context().parameters().refines_releases();
  for (const Ciphertext* bit : detail::bits_of(*values)) {
    if (!bit->parties().empty() && bit->parties().size() < result.header.parties.size()) {
      return "some of its bits would open without every party";
    }
    if (!bit->parties().empty() && refined && !bit->is_released()) {
      return "some of its bits lack the last rotation, without which a share does not hide the key";
    }
  }
  return std::nullopt;
}

}  // namespace

void require_study(const std::string& source, const StudyTag& claimed, const Study& study) {
  const StudyTag own = tag_of(study);
  if (claimed == own) {
    return;
  }
  if (claimed.release != own.release) {
    throw ProtocolError(fmt::format(
        "{} belongs to another study, whose `release` is {}: that opens {} than this study's {}",
        source, word_for(claimed.release), claimed.release > own.release ? "more" : "less",
        word_for(own.release)));
  }
  if (claimed.round != own.round && claimed.round > 0 && own.round > 0) {
    throw ProtocolError(fmt::format(
        "{} belongs to round {}, but this study is in round {}. Each round has a study, "
        "uploads and a result of its own",
        source, claimed.round, own.round));
  }
  throw ProtocolError(
      fmt::format("{} belongs to another study, whose schema, model{} or invitations differ",
                  source, own.round > 1 ? ", earlier rounds" : ""));
}

void require_valid(const detail::FileReader& in, const Study& study, const Upload& upload) {
  const UploadHeader& header = upload.header;
  if (const auto* term = std::get_if<EncryptedSum>(&upload.values)) {
    finish(in, term->members,
           is_sound(study, header) && term->contributors == std::vector{header.party} &&
               term->ranges == term_ranges(study));
    return;
  }
  const auto& values = std::get<EncryptedIntegers>(upload.values);
  finish(
      in, {&header.party, 1},
      is_sound(study, header) &&
          (holds_sums(study, header.purpose) ||
           values.size() == header.rows * header.columns.size()) &&
          std::ranges::equal(values, value_ranges(study, header), {}, &EncryptedInteger::range) &&
          parties_of(values) == std::vector{header.party});
}

void require_valid(const detail::FileReader& in, const Study& study,
                   const EncryptedResult& result) {
  const ResultHeader& header = result.header;
  const auto* sums = std::get_if<EncryptedSums>(&result.values);
  const bool described =
      sums != nullptr ? describes(in, study, header, *sums) : describes(in, result);
  finish(in, header.parties,
         described && header.contents.training.rows > 0 &&
             (header.provenance || !study.signing()) &&
             header.contents.holds_model == (in.header().kind == detail::FileKind::model));
}

void require_shareable(const Source& source, const Study& study, const EncryptedResult& result) {
  if (const auto objection = objection_to(study, result)) {
    throw ProtocolError(fmt::format("{} gets no share: {}", source.name(), *objection));
  }
  naming(source.name(), [&] { require_all_members(study, result.header.parties); });
  require_everyones_rows(source, study, result.header);
}

void require_everyones_rows(const Source& source, const Study& study, const ResultHeader& result) {
  if (!result.provenance) {
    return;
  }
  const auto rows = result.provenance->training_rows();
  const auto refusal = [&](const std::string& fault) {
    return ProtocolError(fmt::format("{} gets no share: it holds {}{}", source.name(),
                                     describe(*result.provenance), fault));
  };
  for (const std::string& member : study.members()) {
    if (!rows.contains(member)) {
      throw refusal(", and none of the member " + quote(member));
    }
  }
  if (rows.size() < 2 && study.members().size() != 1) {
    throw refusal(" alone, and would show that party's own model");
  }
  naming(source.name(), [&] { require_enough_matches(*result.provenance); });
}

void require_enough_matches(const Provenance& provenance) {
  for (const UploadTag& upload : provenance.uploads) {
    if (upload.rows < upload.fewest_rows) {
      throw ProtocolError(fmt::format(
          "the ids of {} match in only {}, where its `min_count` asks for {}",
          quote(upload.party.name),
          counted(upload.rows, upload.purpose == Purpose::training ? "row" : "held-out row"),
          upload.fewest_rows));
    }
  }
}

void require_solved_as_agreed(const Source& source, const Study& study, const ResultHeader& result,
                              std::optional<int> first_precision) {
  if (!result.provenance || !model_of(study).solver) {
    return;
  }
  const SolverOptions& used = result.provenance->solver;
  SolverOptions agreed = solver_options_of(study.model());
  if (first_precision && used.precision > first_precision) {
    agreed.precision = used.precision;
  }
  if (used != agreed) {
    throw ProtocolError(fmt::format("{} gets no share: it was trained with {}, and not with {}",
                                    source.name(), describe(used), describe(agreed)));
  }
}

void require_share_of(const Source& source, const ShareHeader& share,
                      const std::vector<Fingerprint>& subjects, const std::string& result) {
  if (share.subjects != subjects) {
    throw ProtocolError(
        fmt::format("the share of {} in {} is for another result than {}: remove it",
                    quote(share.party.name), source.name(), result));
  }
}

void refuse_secret(const Source& source) {
  if (detail::claimed_kind(source) == detail::FileKind::secret_key) {
    throw ProtocolError(
        fmt::format("{} is a secret key, which a server must never see. Give the party's "
                    "evaluation key instead",
                    source.name()));
  }
  if (detail::claimed_kind(source) == detail::FileKind::invitation) {
    throw ProtocolError(
        fmt::format("{} is the members' invitation, which a server must never see", source.name()));
  }
}

}  // namespace mktfhe::regression

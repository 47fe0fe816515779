#include "regression/src/protocol/payloads.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <limits>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"

namespace mktfhe::regression {
namespace {

using detail::Decoder;
using detail::Encoder;
using detail::FileKind;

/// Far more than any file holds, and low enough that no sum of such counts overflows.
constexpr std::uint64_t max_rows = std::uint64_t{1} << 48U;

template <typename T, typename Put>
void put_list(Encoder& out, const std::vector<T>& items, Put put) {
  out.put_number(items.size());
  for (const T& item : items) {
    std::invoke(put, out, item);
  }
}

template <typename Get>
auto get_list(Decoder& in, Get get) {
  std::vector<std::invoke_result_t<Get, Decoder&>> items;
  std::generate_n(std::back_inserter(items), in.get_count(), [&] { return std::invoke(get, in); });
  return items;
}

bool get_flag(Decoder& in) { return in.get_number(1) != 0; }

void require_study(const Decoder& in, const Fingerprint& claimed, const Study& study) {
  if (claimed != study.fingerprint()) {
    throw ProtocolError(
        fmt::format("{} belongs to another study{}, whose schema, model, `release` or `encryption` "
                    "mode differs",
                    in.source(), study.model().family == Family::gaussian ? "" : " or round"));
  }
}

bool is_consistent(const Study& study, const Contribution<EncryptedInteger>& contribution) {
  const auto& [header, values] = contribution;
  const std::size_t needed = columns_needed(study, header.purpose);
  const bool sums = holds_sums(study, header.purpose);
  const bool labelled = header.labels_are_ids || header.purpose == Purpose::prediction;
  return header.rows > 0 && !header.columns.empty() && header.columns.back() < needed &&
         std::ranges::adjacent_find(header.columns, std::greater_equal()) == header.columns.end() &&
         (header.columns.size() == needed || header.labels_are_ids) &&
         header.labels.size() == (labelled ? header.rows : 0) &&
         (sums ? !labelled : values.size() == header.rows * header.columns.size()) &&
         std::ranges::equal(values, value_ranges(study, header), {}, &EncryptedInteger::range) &&
         parties_of(values) == std::vector{header.party};
}

bool is_consistent(const Study& study, const ResultHeader& header,
                   std::span<const EncryptedInteger> values) {
  return header.contents.training.rows > 0 &&
         values.size() == stored_names(study, header.contents).size() &&
         header.denominators.size() == values.size() &&
         std::ranges::all_of(header.denominators, [](const BigInt& d) { return d > 0; });
}

}  // namespace

void save(const Sink& sink, const Study& study,
          const Contribution<EncryptedInteger>& contribution) {
  const ContributionHeader& header = contribution.header;
  detail::FileWriter out(sink, FileKind::data, study.context(), {&header.party, 1});
  detail::put_party_id(out, header.party);
  out.put(header.study);
  out.put(header.digest);
  out.put_number(static_cast<std::uint64_t>(header.purpose));
  out.put_number(header.rows);
  put_list(out, header.columns, &Encoder::put_number);
  out.put_number(header.labels_are_ids ? 1 : 0);
  put_list(out, header.labels, &Encoder::put_text);
  detail::put_integers(out, contribution.values);
  out.commit();
}

ContributionHeader get_contribution_header(Decoder& in) {
  ContributionHeader header{.origin = in.source()};
  header.party = detail::get_party_id(in);
  header.study = in.get<Fingerprint>();
  header.digest = in.get<Fingerprint>();
  header.purpose = static_cast<Purpose>(in.get_number(static_cast<int>(Purpose::prediction)));
  header.rows = in.get_number(max_rows);
  header.columns = get_list(
      in, [](Decoder& from) -> std::size_t { return from.get_number(ModelOptions::max_features); });
  header.labels_are_ids = get_flag(in);
  header.labels = get_list(in, &Decoder::get_text);
  return header;
}

Contribution<EncryptedInteger> load_contribution(const Source& source, const Study& study) {
  detail::FileReader in(source, FileKind::data, study.context());
  Contribution<EncryptedInteger> contribution{get_contribution_header(in)};
  require_study(in, contribution.header.study, study);
  contribution.values = detail::get_integers(in, study.context());
  in.finish();
  in.require_keys({&contribution.header.party, 1});
  if (!is_consistent(study, contribution)) {
    in.refuse("its header does not describe its values");
  }
  return contribution;
}

void save(const Sink& sink, const Study& study, const EncryptedResult& result) {
  const ResultHeader& header = result.header;
  const auto& [training, holds_model, held_out_rows, labels] = header.contents;
  const std::vector<EncryptedInteger> stored = result.stored();
  const std::vector<PartyId> parties = parties_of(stored);
  detail::FileWriter out(sink, holds_model ? FileKind::model : FileKind::prediction,
                         study.context(), parties);
  out.put(header.study);
  out.put_number(training.rows);
  out.put_number(training.precision);
  out.put_number(training.iterations);
  out.put_number(training.iterations_given ? 1 : 0);
  out.put_number(2 * training.revision + (holds_model ? 1 : 0));
  out.put_number(held_out_rows);
  put_list(out, labels, &Encoder::put_text);
  put_list(out, header.denominators, detail::put_big_int);
  put_list(out, parties, detail::put_party_id);
  detail::put_integers(out, stored);
  out.commit();
}

ResultHeader get_result_header(Decoder& in) {
  ResultHeader header{in.get<Fingerprint>()};
  auto& [training, holds_model, held_out_rows, labels] = header.contents;
  training = {.rows = in.get_number(),
              .precision = static_cast<int>(in.get_number(ModelOptions::max_precision)),
              .iterations = static_cast<int>(in.get_number(ModelOptions::max_iterations)),
              .iterations_given = get_flag(in)};
  const auto layout = static_cast<int>(in.get_number(std::numeric_limits<int>::max()));
  training.revision = layout / 2;
  holds_model = layout % 2 != 0;
  held_out_rows = in.get_number();
  labels = get_list(in, &Decoder::get_text);
  header.denominators = get_list(in, detail::get_big_int);
  return header;
}

std::vector<PartyId> get_result_parties(Decoder& in) { return get_list(in, detail::get_party_id); }

EncryptedResult load_result(const Source& source, const Study& study) {
  const bool is_prediction = detail::claimed_kind(source) == FileKind::prediction;
  detail::FileReader in(source, is_prediction ? FileKind::prediction : FileKind::model,
                        study.context());
  ResultHeader header = get_result_header(in);
  require_study(in, header.study, study);
  if (header.contents.training.revision > model_of(study).revision()) {
    throw FormatError(fmt::format("{} was written by a newer version of mktfhe", in.source()));
  }
  const std::vector<PartyId> parties = get_result_parties(in);
  std::vector<EncryptedInteger> stored = detail::get_integers(in, study.context());
  in.finish();
  in.require_keys(parties);
  if (!is_consistent(study, header, stored) || parties != parties_of(stored) ||
      header.contents.holds_model == is_prediction) {
    in.refuse("its header does not describe its values");
  }
  return EncryptedResult::of(study, std::move(header), std::move(stored));
}

}  // namespace mktfhe::regression

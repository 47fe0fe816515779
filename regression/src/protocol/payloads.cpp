#include "regression/src/protocol/payloads.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <limits>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "regression/src/upgrade/upgrade.hpp"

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

/// No hash is zero, so zeros can announce more than the bare fingerprint of format version 1.
void put_tag(Encoder& out, const StudyTag& tag) {
  if (tag != StudyTag{tag.fingerprint}) {
    out.put(Fingerprint());
    out.put_number(static_cast<std::uint64_t>(tag.family));
    out.put_number(static_cast<std::uint64_t>(tag.release));
    out.put_number(tag.round);
  }
  out.put(tag.fingerprint);
}

void put_contribution_header(Encoder& out, const ContributionHeader& header) {
  detail::put_party_id(out, header.party);
  put_tag(out, header.study);
  out.put(header.digest);
  out.put_number(static_cast<std::uint64_t>(header.purpose));
  out.put_number(header.rows);
  put_list(out, header.columns, &Encoder::put_number);
  out.put_number(header.labels_are_ids ? 1 : 0);
  put_list(out, header.labels, &Encoder::put_text);
}

/// Refuses a file that has more to read, other keys than `parties`, or an unsound header.
void finish(const detail::FileReader& in, std::span<const PartyId> parties, bool consistent) {
  in.finish();
  in.require_keys(parties);
  if (!consistent) {
    in.refuse("its header does not describe its values");
  }
}

bool is_consistent(const Study& study, const ContributionHeader& header) {
  const std::size_t needed = columns_needed(study, header.purpose);
  const bool labelled = header.labels_are_ids || header.purpose == Purpose::prediction;
  return header.rows > 0 && !header.columns.empty() && header.columns.back() < needed &&
         std::ranges::adjacent_find(header.columns, std::greater_equal()) == header.columns.end() &&
         (header.columns.size() == needed || header.labels_are_ids) &&
         header.labels.size() == (labelled ? header.rows : 0) &&
         !(labelled && holds_sums(study, header.purpose));
}

bool is_consistent(const Study& study, const Contribution<EncryptedInteger>& contribution) {
  const auto& [header, values] = contribution;
  return is_consistent(study, header) &&
         (holds_sums(study, header.purpose) ||
          values.size() == header.rows * header.columns.size()) &&
         std::ranges::equal(values, value_ranges(study, header), {}, &EncryptedInteger::range) &&
         parties_of(values) == std::vector{header.party};
}

/// Throws if a result that names this study holds what the study does not open.
void require_allowed(const Decoder& in, std::size_t values, std::size_t allowed) {
  if (values > allowed) {
    throw ProtocolError(fmt::format("{} holds more than the study allows: {} values instead of {}",
                                    in.source(), values, allowed));
  }
}

bool is_consistent(const ResultHeader& header, std::span<const EncryptedInteger> values) {
  return header.contents.training.rows > 0 &&
         values.size() == stored_names(header.model, header.contents).size() &&
         header.denominators.size() == values.size() &&
         std::ranges::all_of(header.denominators, [](const BigInt& d) { return d > 0; });
}

}  // namespace

void save(const Sink& sink, const Study& study,
          const Contribution<EncryptedInteger>& contribution) {
  const ContributionHeader& header = contribution.header;
  detail::FileWriter out(sink, FileKind::data, study.context(), {&header.party, 1});
  put_contribution_header(out, header);
  detail::put_integers(out, contribution.values);
  out.commit();
}

void save(const Sink& sink, const Study& study, const Term& term) {
  detail::FileWriter out(sink, FileKind::data, study.context(), term.sum.members);
  put_contribution_header(out, term.header);
  detail::put_sum(out, term.sum);
  out.commit();
}

StudyTag get_tag(Decoder& in) {
  StudyTag tag{in.get<Fingerprint>()};
  if (tag.fingerprint == Fingerprint()) {
    tag.family = static_cast<Family>(in.get_number(static_cast<int>(Family::svm)));
    tag.release = static_cast<Release>(in.get_number(static_cast<int>(Release::sums)));
    tag.round = static_cast<int>(in.get_number(std::numeric_limits<int>::max()));
    tag.fingerprint = in.get<Fingerprint>();
  }
  return tag;
}

ContributionHeader get_contribution_header(Decoder& in) {
  ContributionHeader header{.origin = in.source()};
  header.party = detail::get_party_id(in);
  header.study = get_tag(in);
  header.digest = in.get<Fingerprint>();
  header.purpose = static_cast<Purpose>(in.get_number(static_cast<int>(Purpose::prediction)));
  header.rows = in.get_number(max_rows);
  header.columns = get_list(
      in, [](Decoder& from) -> std::size_t { return from.get_number(Schema::max_features); });
  header.labels_are_ids = get_flag(in);
  header.labels = get_list(in, &Decoder::get_text);
  return header;
}

Contribution<EncryptedInteger> load_contribution(const Source& source, const Study& study) {
  detail::FileReader in(source, FileKind::data, study.context());
  Contribution<EncryptedInteger> contribution{get_contribution_header(in)};
  require_study(in.source(), contribution.header.study, study);
  contribution.values = detail::get_integers(in, study.context());
  finish(in, {&contribution.header.party, 1}, is_consistent(study, contribution));
  return contribution;
}

Term load_term(const Source& source, const Study& study) {
  detail::FileReader in(source, FileKind::data, study.context());
  ContributionHeader header = get_contribution_header(in);
  require_study(in.source(), header.study, study);
  EncryptedSum sum = detail::get_sum(in, study.context());
  finish(in, sum.members,
         is_consistent(study, header) && sum.contributors == std::vector{header.party} &&
             sum.ranges == term_ranges(study));
  return {std::move(header), std::move(sum)};
}

void save(const Sink& sink, const Study& study, const EncryptedResult& result) {
  const ResultHeader& header = result.header;
  const auto& [training, holds_model, held_out_rows, labels] = header.contents;
  const std::vector<EncryptedInteger> stored = result.stored();
  const std::vector<PartyId> parties = parties_of(stored);
  detail::FileWriter out(sink, holds_model ? FileKind::model : FileKind::prediction,
                         study.context(), parties);
  put_tag(out, header.study);
  out.put_number(training.rows);
  out.put_number(training.precision);
  out.put_number(training.iterations);
  out.put_number(training.iterations_given ? 1 : 0);
  out.put_number(2 * header.model.revision + (holds_model ? 1 : 0));
  out.put_number(held_out_rows);
  put_list(out, labels, &Encoder::put_text);
  put_list(out, header.denominators, detail::put_big_int);
  put_list(out, parties, detail::put_party_id);
  detail::put_integers(out, stored);
  out.commit();
}

StoredHeader get_result_header(Decoder& in) {
  StoredHeader header;
  auto& [training, holds_model, held_out_rows, labels] = header.contents;
  training = {.rows = in.get_number(),
              .precision = static_cast<int>(in.get_number(ModelOptions::max_precision)),
              .iterations = static_cast<int>(in.get_number(ModelOptions::max_iterations)),
              .iterations_given = get_flag(in)};
  const auto layout = static_cast<int>(in.get_number(std::numeric_limits<int>::max()));
  header.revision = layout / 2;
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
  require_study(in.source(), get_tag(in), study);
  const auto [contents, revision, denominators] = get_result_header(in);
  if (revision > model_of(study).revision) {
    throw FormatError(fmt::format("{} was written by a newer version of mktfhe", in.source()));
  }
  ResultHeader header{tag_of(study), contents, denominators, as_stored(model_of(study), revision)};
  const std::vector<PartyId> parties = get_result_parties(in);
  std::vector<EncryptedInteger> stored = detail::get_integers(in, study.context());
  require_allowed(in, stored.size(), stored_names(header.model, header.contents).size());
  finish(in, parties,
         is_consistent(header, stored) && parties == parties_of(stored) &&
             header.contents.holds_model != is_prediction);
  return EncryptedResult::of(std::move(header), std::move(stored));
}

void save(const Sink& sink, const Study& study, const EncryptedPool& pool) {
  const PoolHeader& header = pool.header;
  detail::FileWriter out(sink, FileKind::model, study.context(), header.members);
  put_tag(out, header.study);
  out.put_number(header.rows);
  out.put_number(header.held_out_rows);
  put_list(out, header.members, detail::put_party_id);
  put_list(out, header.held_out_parties, detail::put_party_id);
  put_list(out, pool.sums, detail::put_sum);
  out.commit();
}

PoolHeader get_pool_header(Decoder& in, const StudyTag& study) {
  return {study, in.get_number(max_rows), in.get_number(max_rows), get_result_parties(in),
          get_result_parties(in)};
}

EncryptedPool load_pool(const Source& source, const Study& study) {
  detail::FileReader in(source, FileKind::model, study.context());
  require_study(in.source(), get_tag(in), study);
  const PoolHeader header = get_pool_header(in, tag_of(study));
  std::vector<EncryptedSum> sums =
      get_list(in, [&](Decoder& from) { return detail::get_sum(from, study.context()); });
  const std::vector<Range> ranges = term_ranges(study);
  const std::size_t expected = header.held_out_rows > 0 ? 2 : 1;
  std::size_t values = 0;
  bool consistent = header.rows > 0 && sums.size() == expected &&
                    header.held_out_parties.empty() == (header.held_out_rows == 0);
  for (const EncryptedSum& sum : sums) {
    values += sum.ranges.size();
    consistent = consistent && sum.members == header.members && sum.ranges == ranges;
  }
  require_allowed(in, values, expected * ranges.size());
  finish(in, header.members, consistent);
  return {header, std::move(sums)};
}

void save(const Sink& sink, const Study& study, const std::vector<SumShare>& shares) {
  detail::FileWriter out(sink, FileKind::sum_share, study.context(), {&shares.front().party, 1});
  detail::put_sum_shares(out, shares);
  out.commit();
}

std::vector<SumShare> load_pool_share(const Source& source, const Study& study) {
  detail::FileReader in(source, FileKind::sum_share, study.context());
  std::vector<SumShare> shares = detail::get_sum_shares(in);
  finish(in, {&shares.front().party, 1}, true);
  return shares;
}

}  // namespace mktfhe::regression

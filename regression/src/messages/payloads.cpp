#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <limits>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/validity.hpp"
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

void put_upload_header(Encoder& out, const UploadHeader& header) {
  detail::put_party_id(out, header.party);
  put_tag(out, header.study);
  out.put(header.digest);
  out.put_number(static_cast<std::uint64_t>(header.purpose));
  out.put_number(header.rows);
  put_list(out, header.columns, &Encoder::put_number);
  out.put_number(header.labels_are_ids ? 1 : 0);
  put_list(out, header.labels, &Encoder::put_text);
}

StudyTag get_tag(Decoder& in) {
  StudyTag tag{in.get<Fingerprint>()};
  if (tag.fingerprint == Fingerprint()) {
    tag.family = static_cast<Family>(in.get_number(choice_words<Family>.size() - 1));
    tag.release = static_cast<Release>(in.get_number(choice_words<Release>.size() - 1));
    tag.round = static_cast<int>(in.get_number(std::numeric_limits<int>::max()));
    tag.fingerprint = in.get<Fingerprint>();
  }
  return tag;
}

/// The format gives sums a layout of their own.
bool holds_terms(const StudyTag& study) { return study.release == Release::sums; }

/// The model by which the result is read. Past here, nothing asks how old a result is.
Model model_of_stored(const std::string& source, const ResultHeader& header, const Study& study) {
  const Model& today = model_of(study);
  if (header.revision > today.revision) {
    throw FormatError(fmt::format("{} was written by a newer version of mktfhe", source));
  }
  // Only a study without release keys can be older than the normal form of a model's numbers.
  if (header.revision < today.revision && study.context().parameters().refines_releases()) {
    throw ProtocolError(
        fmt::format("{} holds more than the study allows: numbers with all their bits", source));
  }
  return as_stored(today, header.revision);
}

void put_result_header(Encoder& out, const ResultHeader& header) {
  const auto& [training, holds_model, held_out_rows, labels] = header.contents;
  put_tag(out, header.study);
  out.put_number(training.rows);
  if (holds_terms(header.study)) {
    out.put_number(held_out_rows);
    put_list(out, header.parties, detail::put_party_id);
    put_list(out, header.held_out_parties, detail::put_party_id);
    return;
  }
  out.put_number(training.precision);
  out.put_number(training.iterations);
  out.put_number(training.iterations_given ? 1 : 0);
  out.put_number(2 * header.revision + (holds_model ? 1 : 0));
  out.put_number(held_out_rows);
  put_list(out, labels, &Encoder::put_text);
  put_list(out, header.denominators, detail::put_big_int);
  put_list(out, header.parties, detail::put_party_id);
}

}  // namespace

UploadHeader get_upload_header(Decoder& in) {
  UploadHeader header{.origin = in.source()};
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

ResultHeader get_result_header(Decoder& in) {
  ResultHeader header{get_tag(in)};
  auto& [training, holds_model, held_out_rows, labels] = header.contents;
  if (holds_terms(header.study)) {
    header.contents = {{in.get_number(max_rows)}, true, in.get_number(max_rows)};
    header.parties = get_list(in, detail::get_party_id);
    header.held_out_parties = get_list(in, detail::get_party_id);
    return header;
  }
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
  header.parties = get_list(in, detail::get_party_id);
  return header;
}

void save(const Sink& sink, const Study& study, const Upload& upload) {
  const auto* term = std::get_if<EncryptedSum>(&upload.values);
  detail::FileWriter out(sink, FileKind::data, study.context(),
                         term != nullptr ? term->members : std::vector{upload.header.party});
  put_upload_header(out, upload.header);
  if (term != nullptr) {
    detail::put_sum(out, *term);
  } else {
    detail::put_integers(out, std::get<EncryptedIntegers>(upload.values));
  }
  out.commit();
}

Upload load_upload(const Source& source, const Study& study) {
  detail::FileReader in(source, FileKind::data, study.context());
  Upload upload{get_upload_header(in)};
  require_study(in.source(), upload.header.study, study);
  if (holds_terms(upload.header.study)) {
    upload.values = detail::get_sum(in, study.context());
  } else {
    upload.values = detail::get_integers(in, study.context());
  }
  require_valid(in, study, upload);
  return upload;
}

void save(const Sink& sink, const Study& study, const EncryptedResult& result) {
  const ResultHeader& header = result.header;
  detail::FileWriter out(sink, header.contents.holds_model ? FileKind::model : FileKind::prediction,
                         study.context(), header.parties);
  put_result_header(out, header);
  if (const auto* sums = std::get_if<EncryptedSums>(&result.values)) {
    put_list(out, *sums, detail::put_sum);
  } else {
    detail::put_integers(out, result.stored());
  }
  out.commit();
}

EncryptedResult load_result(const Source& source, const Study& study) {
  const Context& context = study.context();
  const bool is_prediction = detail::claimed_kind(source) == FileKind::prediction;
  detail::FileReader in(source, is_prediction ? FileKind::prediction : FileKind::model, context);
  const ResultHeader header = get_result_header(in);
  require_study(in.source(), header.study, study);
  const Model model = model_of_stored(in.source(), header, study);
  const auto get_sum = [&](Decoder& from) { return detail::get_sum(from, context); };
  EncryptedResult result =
      holds_terms(header.study)
          ? EncryptedResult{header, model, get_list(in, get_sum)}
          : EncryptedResult::of(header, model, detail::get_integers(in, context));
  require_valid(in, study, result);
  return result;
}

void save(const Sink& sink, const Study& study, const ResultShare& share) {
  if (const auto* whole = std::get_if<Share>(&share)) {
    save(sink, study.context(), *whole);
    return;
  }
  detail::FileWriter out(sink, FileKind::sum_share, study.context(), {&party_of(share), 1});
  detail::put_sum_shares(out, std::get<std::vector<SumShare>>(share));
  out.commit();
}

ResultShare load_result_share(const Source& source, const Study& study) {
  if (!holds_terms(tag_of(study))) {
    return load_share(source, study.context());
  }
  detail::FileReader in(source, FileKind::sum_share, study.context());
  ResultShare share = detail::get_sum_shares(in);
  in.finish();
  in.require_keys({&party_of(share), 1});
  return share;
}

std::string checksum_of(const Source& result) {
  return detail::FileReader(result).header().checksum.hex();
}

}  // namespace mktfhe::regression

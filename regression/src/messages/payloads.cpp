#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <limits>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/rounds.hpp"
#include "regression/src/messages/sealing.hpp"
#include "regression/src/messages/validity.hpp"
#include "regression/src/upgrade/upgrade.hpp"

namespace mktfhe::regression {
namespace {

using detail::Decoder;
using detail::Encoder;
using detail::FileHeader;
using detail::FileKind;
using detail::FileReader;

constexpr std::string_view share_purpose = "a share";

/// Far more than any file holds, and low enough that no sum of such counts overflows.
constexpr std::uint64_t max_rows = std::uint64_t{1} << 48U;

/// More than the rows that fit a circuit. An item of one byte can take a hundred in memory.
constexpr std::size_t max_items = 1U << 18U;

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
  const std::size_t count = in.get_count();
  if (count > max_items) {
    in.refuse(fmt::format("it has a list of {} items", count));
  }
  std::generate_n(std::back_inserter(items), count, [&] { return std::invoke(get, in); });
  return items;
}

bool get_flag(Decoder& in) { return in.get_number(1) != 0; }

Purpose get_purpose(Decoder& in) {
  return static_cast<Purpose>(in.get_number(static_cast<int>(Purpose::prediction)));
}

template <typename T>
void put_optional(Encoder& out, const std::optional<T>& value) {
  out.put_array(value ? std::vector{*value} : std::vector<T>());
}

template <typename T>
std::optional<T> get_optional(Decoder& in) {
  return get_flag(in) ? std::optional(in.get<T>()) : std::nullopt;
}

/// Uploads and results have the layout of the stamped version, even where nobody signs them.
detail::Stamper stamper_of(const Credentials& from) {
  return from.sign ? from.sign : [](const Fingerprint&) { return Bytes(); };
}

void put_provenance(Encoder& out, const Provenance& provenance) {
  put_list(out, provenance.uploads, [](Encoder& to, const UploadTag& upload) {
    put_party_id(to, upload.party);
    to.put_number(static_cast<std::uint64_t>(upload.purpose));
    to.put_number(upload.rows);
    to.put(upload.digest);
    to.put_number(upload.fewest_rows);
  });
  out.put_number(static_cast<std::uint64_t>(provenance.solver.method));
  put_optional(out, provenance.solver.precision);
  put_optional(out, provenance.solver.learning_rate);
  put_optional(out, provenance.solver.iterations);
}

Provenance get_provenance(Decoder& in) {
  const auto get_upload = [](Decoder& from) {
    return UploadTag{get_party_id(from), get_purpose(from), from.get_number(max_rows),
                     from.get<Fingerprint>(), from.get_number()};
  };
  return {get_list(in, get_upload),
          {static_cast<Method>(in.get_number(choice_words<Method>.size() - 1)),
           get_optional<int>(in), get_optional<double>(in), get_optional<int>(in)}};
}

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

void put_upload_header(Encoder& out, const UploadHeader& header, const Round& round) {
  detail::put_party_id(out, header.party);
  put_tag(out, header.study);
  out.put(header.digest);
  out.put_number(static_cast<std::uint64_t>(header.purpose));
  out.put_number(header.rows);
  put_list(out, header.columns, &Encoder::put_number);
  out.put_number(header.labels_are_ids ? 1 : 0);
  put_list(out, header.labels, &Encoder::put_text);
  out.put_number(header.fewest_rows);
  out.put_array(header.sealed_ids);
  put_round(out, round);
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

void put_result_header(Encoder& out, const ResultHeader& header, const Round& round) {
  const auto& [training, holds_model, held_out_rows, labels] = header.contents;
  put_tag(out, header.study);
  put_round(out, round);
  out.put_number(header.provenance ? 1 : 0);
  if (header.provenance) {
    put_provenance(out, *header.provenance);
  }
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

void put_any_share(Encoder& out, const ResultShare& share) {
  if (const auto* whole = std::get_if<Share>(&share)) {
    put_share(out, *whole);
  } else {
    put_sum_shares(out, std::get<std::vector<SumShare>>(share));
  }
}

ResultShare get_any_share(Decoder& in, FileKind kind) {
  ResultShare share = kind == FileKind::share ? ResultShare(get_share(in)) : get_sum_shares(in);
  in.finish();
  return share;
}

}  // namespace

UploadHeader get_upload_header(Decoder& in, const FileHeader& file) {
  UploadHeader header{.origin = in.source()};
  header.party = detail::get_party_id(in);
  header.study = get_tag(in);
  header.digest = in.get<Fingerprint>();
  header.purpose = get_purpose(in);
  header.rows = in.get_number(max_rows);
  header.columns = get_list(
      in, [](Decoder& from) -> std::size_t { return from.get_number(Schema::max_features); });
  header.labels_are_ids = get_flag(in);
  header.labels = get_list(in, &Decoder::get_text);
  if (file.is_stamped()) {
    header.fewest_rows = in.get_number();
    header.sealed_ids = in.get_array<std::byte>();
    header.round = get_round(in);
  }
  return header;
}

ResultHeader get_result_header(Decoder& in, const FileHeader& file) {
  ResultHeader header{get_tag(in)};
  if (file.is_stamped()) {
    header.round = get_round(in);
    header.provenance = get_flag(in) ? std::optional(get_provenance(in)) : std::nullopt;
  }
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

void save(const Sink& sink, const Study& study, const Credentials& from, const Upload& upload) {
  const auto* term = std::get_if<EncryptedSum>(&upload.values);
  const auto payload = [&](Encoder& out) {
    put_upload_header(out, upload.header, study.round());
    if (term != nullptr) {
      put_sum(out, *term);
    } else {
      put_integers(out, std::get<EncryptedIntegers>(upload.values));
    }
  };
  const auto keys = term != nullptr ? term->members : std::vector{upload.header.party};
  write_container(sink, header_for(FileKind::data, study.context(), keys), payload,
                  stamper_of(from));
}

Upload get_upload(FileReader& in, UploadHeader header, const Study& study) {
  require_study(in.source(), header.study, study);
  require_signed_by(in, study, header.party);
  Upload upload{.header = std::move(header), .stamp = in.stamp()};
  if (holds_terms(upload.header.study)) {
    upload.values = get_sum(in, study.context());
  } else {
    EncryptedIntegers values = get_integers(in, study.context());
    if (!in.header().is_stamped() && holds_sums(study, upload.header.purpose)) {
      add_iterate(values, model_of(study), upload.header.rows);
    }
    upload.values = std::move(values);
  }
  require_valid(in, study, upload);
  return upload;
}

Upload load_upload(const Source& source, const Study& study) {
  FileReader in(source, FileKind::data, study.context());
  return get_upload(in, get_upload_header(in, in.header()), study);
}

void save(const Sink& sink, const Study& study, const Credentials& from,
          const EncryptedResult& result) {
  const ResultHeader& header = result.header;
  const auto payload = [&](Encoder& out) {
    put_result_header(out, header, study.round());
    if (const auto* sums = std::get_if<EncryptedSums>(&result.values)) {
      put_list(out, *sums, detail::put_sum);
      put_list(out, result.enclosed, &Encoder::put_array<std::byte>);
    } else {
      put_integers(out, result.stored());
    }
  };
  const FileKind kind = header.contents.holds_model ? FileKind::model : FileKind::prediction;
  write_container(sink, header_for(kind, study.context(), header.parties), payload,
                  stamper_of(from));
}

FileKind result_kind(const Source& source) {
  return detail::claimed_kind(source) == FileKind::prediction ? FileKind::prediction
                                                              : FileKind::model;
}

EncryptedResult get_result(FileReader& in, const ResultHeader& header, const Study& study) {
  const Context& context = study.context();
  require_study(in.source(), header.study, study);
  signer_of(in, study, Holder::server);
  const Model model = model_of_stored(in.source(), header, study);
  const auto get_sum = [&](Decoder& from) { return detail::get_sum(from, context); };
  EncryptedResult result = holds_terms(header.study)
                               ? EncryptedResult{header, model, get_list(in, get_sum)}
                               : EncryptedResult::of(header, model, get_integers(in, context));
  if (holds_terms(header.study) && in.header().is_stamped()) {
    result.enclosed = get_list(in, &Decoder::get_array<std::byte>);
  }
  require_valid(in, study, result);
  return result;
}

EncryptedResult load_result(const Source& source, const Study& study) {
  FileReader in(source, result_kind(source), study.context());
  return get_result(in, get_result_header(in, in.header()), study);
}

FileKind share_kind(const Study& study) {
  return holds_terms(tag_of(study)) ? FileKind::sum_share : FileKind::share;
}

void save(const Sink& sink, const Study& study, const Credentials& from, const ResultShare& share) {
  Bytes sealed_share;
  if (from.invitation) {
    detail::MemoryEncoder text;
    put_any_share(text, share);
    sealed_share = seal(*from.invitation, share_purpose, text.take());
  }
  const auto payload = [&](Encoder& out) {
    if (!from.invitation) {
      put_any_share(out, share);
      return;
    }
    put_party_id(out, party_of(share));
    out.put_array(subjects_of(share));
    out.put_array(sealed_share);
  };
  write_container(sink, header_for(share_kind(study), study.context(), {&party_of(share), 1}),
                  payload, from.sign);
}

ShareHeader get_share_header(Decoder& in) {
  return {get_party_id(in), in.get_array<Fingerprint>()};
}

ResultShare load_result_share(const Source& source, const Study& study,
                              const Invitation* invitation) {
  FileReader in(source, share_kind(study), study.context());
  ResultShare share;
  if (invitation == nullptr && !in.header().is_stamped()) {
    share = get_any_share(in, share_kind(study));
  } else if (invitation == nullptr) {
    throw ProtocolError(fmt::format("{} is sealed for another study", source.name()));
  } else {
    signer_of(in, study, Holder::members);
    get_share_header(in);
    const Bytes text = unseal(*invitation, share_purpose, in.get_array<std::byte>(), source.name());
    in.finish();
    detail::MemoryDecoder opened(source.name(), text);
    share = get_any_share(opened, share_kind(study));
    require_signed_by(in, study, party_of(share));
  }
  in.require_keys({&party_of(share), 1});
  return share;
}

void save(const Sink& sink, const Study& study, const Credentials& from, const AnyKey& key) {
  detail::write_key(sink, study.context(), key, from.sign);
}

Fingerprint digest_of(const Source& result) { return FileReader(result).digest(); }

}  // namespace mktfhe::regression

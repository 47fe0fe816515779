#include "regression/src/messages/result.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "regression/src/messages/rounds.hpp"

namespace mktfhe::regression {

Provenance Provenance::of(const Study& study, std::span<const UploadHeader> headers) {
  Provenance provenance{.solver = solver_options_of(study.model())};
  std::ranges::transform(headers, std::back_inserter(provenance.uploads), UploadTag::of);
  std::ranges::sort(provenance.uploads);
  return provenance;
}

std::map<std::string, std::uint64_t> Provenance::training_rows() const {
  std::map<std::string, std::uint64_t> rows;
  for (const UploadTag& upload : uploads) {
    if (upload.purpose == Purpose::training && upload.rows > 0) {
      rows[upload.party.name] += upload.rows;
    }
  }
  return rows;
}

Revealed OpenedResult::interpret() const {
  Revealed revealed = meaning->interpret(contents, outputs);
  if (revealed.next) {
    revealed.next = sealed(*revealed.next, invitation.get());
  }
  return revealed;
}

Names stored_names(const Model& model, const Contents& contents) {
  Names names = model.solver->output_names(contents);
  if (contents.holds_model) {
    std::ranges::move(model.solver->kept_names(), std::back_inserter(names));
  }
  return names;
}

EncryptedResult EncryptedResult::of(ResultHeader header, Model model, EncryptedIntegers stored) {
  const std::size_t opened = model.solver->output_names(header.contents).size();
  const auto first_kept =
      stored.begin() + static_cast<std::ptrdiff_t>(std::min(opened, stored.size()));
  EncryptedIntegers kept(std::make_move_iterator(first_kept),
                         std::make_move_iterator(stored.end()));
  stored.erase(first_kept, stored.end());
  return {std::move(header), std::move(model), std::move(stored), std::move(kept)};
}

EncryptedIntegers EncryptedResult::stored() const {
  EncryptedIntegers all = std::get<EncryptedIntegers>(values);
  all.insert(all.end(), kept.begin(), kept.end());
  return all;
}

std::vector<Fingerprint> EncryptedResult::subjects() const {
  if (const auto* integers = std::get_if<EncryptedIntegers>(&values)) {
    return {fingerprint_of(*integers)};
  }
  std::vector<Fingerprint> sums;
  std::ranges::transform(std::get<EncryptedSums>(values), std::back_inserter(sums),
                         [](const EncryptedSum& sum) { return fingerprint_of(sum); });
  return sums;
}

const PartyId& party_of(const ResultShare& share) {
  const auto* whole = std::get_if<Share>(&share);
  return whole != nullptr ? whole->party : std::get<std::vector<SumShare>>(share).front().party;
}

std::vector<Fingerprint> subjects_of(const ResultShare& share) {
  if (const auto* whole = std::get_if<Share>(&share)) {
    return {whole->result};
  }
  std::vector<Fingerprint> sums;
  std::ranges::transform(std::get<std::vector<SumShare>>(share), std::back_inserter(sums),
                         &SumShare::sum);
  return sums;
}

}  // namespace mktfhe::regression

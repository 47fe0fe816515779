#include <fmt/format.h>

#include <utility>

#include <mktfhe/party.hpp>
#include <mktfhe/text.hpp>

#include "regression/src/aggregation/circuit/circuit.hpp"

namespace mktfhe::regression {

const Aggregation& by_circuit() {
  static const Solving way;
  return way;
}

Upload Solving::encrypt(const Study& study, const Party& party, ClearUpload clear,
                        const std::vector<PublicKey>& /*everyone*/) const {
  EncryptedIntegers values = party.encrypt_all(clear.values, value_ranges(study, clear.header));
  return {std::move(clear.header), std::move(values)};
}

Sharing Solving::share(const Study& /*study*/, const Party& party,
                       const EncryptedResult& result) const {
  const auto& values = std::get<EncryptedIntegers>(result.values);
  const Opening opening = opening_of(party, values);
  Sharing sharing{party.share(values), {opening}};
  if (opening.bits == 0) {
    sharing.warnings.push_back(fmt::format(
        "This key of {} has no part in it, so its share adds nothing.", quote(party.id().name)));
  } else if (!party.context().parameters().refines_releases()) {
    sharing.warnings.push_back(fmt::format(
        "Warning: this study has no release keys, so its flooding ratio is only {:.1f}, and no "
        "budget bounds what shares tell of the key. Set up new work in a new study, with std128.",
        opening.flooding_ratio));
  }
  return sharing;
}

Outputs Solving::open(const EncryptedResult& result, std::vector<ResultShare> shares) const {
  std::vector<Share> plain;
  plain.reserve(shares.size());
  for (ResultShare& share : shares) {
    plain.push_back(std::get<Share>(std::move(share)));
  }
  return outputs_of(result.model, result.header,
                    combine(std::get<EncryptedIntegers>(result.values), plain));
}

Outputs outputs_of(const Model& model, const ResultHeader& header, std::span<const BigInt> values) {
  Outputs outputs;
  std::size_t i = 0;
  for (const std::string& name : model.solver->output_names(header.contents)) {
    outputs.emplace(name, Rational(values[i], header.denominators.at(i)));
    ++i;
  }
  return outputs;
}

}  // namespace mktfhe::regression

#include <mktfhe/files.hpp>
#include <mktfhe/regression/reveal.hpp>

#include "regression/src/protocol/payloads.hpp"

namespace mktfhe::regression {

OpenedResult open_result(const Study& study, const Source& result,
                         const std::vector<Source>& shares) {
  const EncryptedResult encrypted = load_result(result, study);
  std::vector<Share> loaded;
  loaded.reserve(shares.size());
  for (const Source& share : shares) {
    loaded.push_back(load_share(share, study.context()));
  }
  return {encrypted.header, combine(encrypted.values, loaded)};
}

Revealed reveal(const Study& study, const Source& result, const std::vector<Source>& shares) {
  return interpret(study, open_result(study, result, shares));
}

}  // namespace mktfhe::regression

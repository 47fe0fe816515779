#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/reveal.hpp>

#include "regression/src/models/prediction.hpp"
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

OpenedPool open_pool(const Study& study, const Source& result, const std::vector<Source>& shares) {
  const EncryptedPool pool = load_pool(result, study);
  std::vector<Fingerprint> fingerprints(pool.sums.size());
  std::ranges::transform(pool.sums, fingerprints.begin(),
                         [](const EncryptedSum& sum) { return fingerprint_of(sum); });
  std::vector<std::vector<SumShare>> of_sum(pool.sums.size());
  for (const Source& share : shares) {
    std::vector<SumShare> loaded = load_pool_share(share, study);
    if (!std::ranges::equal(loaded, fingerprints, {}, &SumShare::sum)) {
      throw ProtocolError(fmt::format("{}: the share of {} is for another result than {}",
                                      share.name(), quote(loaded.front().party.name),
                                      result.name()));
    }
    for (std::size_t i = 0; i < loaded.size(); ++i) {
      of_sum[i].push_back(std::move(loaded[i]));
    }
  }
  const auto open = [&](std::size_t i, std::uint64_t rows) {
    return OpenedSums{
        rows, by_name(model_of(study).summation->names(), combine(pool.sums[i], of_sum[i]))};
  };
  return {open(0, pool.header.rows),
          pool.sums.size() > 1 ? std::optional(open(1, pool.header.held_out_rows)) : std::nullopt};
}

Revealed reveal(const Study& study, const Source& result, const std::vector<Source>& shares) {
  return pools(study) ? interpret(study, open_pool(study, result, shares))
                      : interpret(open_result(study, result, shares));
}

std::vector<Prediction> predict(const Study& study, const Revealed& model, const Table& rows) {
  const Design& design = model_of(study).design;
  if (!model.coefficients) {
    throw InvalidArgument(fmt::format("the result has no coefficients to predict with{}",
                                      model.next ? ": the fit needs another round" : ""));
  }
  if (model.features != design.feature_names() || model.family != design.options.family ||
      model.coefficients->slopes.size() != model.features.size()) {
    throw InvalidArgument("the model has other features or another `family` than the study");
  }
  return predict_in_clear(design, rows, *model.coefficients);
}

}  // namespace mktfhe::regression

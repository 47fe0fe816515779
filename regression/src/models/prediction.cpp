#include "regression/src/models/prediction.hpp"

#include <numeric>
#include <string>

#include "regression/src/schema/rows.hpp"

namespace mktfhe::regression {

std::vector<Prediction> predict_in_clear(const Design& design, const Table& table,
                                         const Coefficients& model) {
  std::vector<std::size_t> features(design.schema.feature_count());
  std::iota(features.begin(), features.end(), 0);
  const bool by_id = id_column(table, design.schema).has_value();
  std::vector<Prediction> predictions;
  read_rows(table, design.schema, features, [&](const tables::Row& row, const Decimal& /*weight*/) {
    long double eta = model.intercept.value_or(0);
    for (const std::size_t j : features) {
      eta += model.slopes.at(j) * row.values[j].to_long_double();
    }
    predictions.push_back({by_id ? std::string(row.id) : std::to_string(row.line),
                           design.family().mean(static_cast<double>(eta))});
  });
  return predictions;
}

}  // namespace mktfhe::regression

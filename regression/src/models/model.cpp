#include "regression/src/models/model.hpp"

#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/schema/encoding.hpp"

namespace mktfhe::regression {

std::vector<std::string> Model::Design::feature_names() const {
  std::vector<std::string> names;
  names.reserve(schema.feature_count());
  for (std::size_t i = 0; i < schema.feature_count(); ++i) {
    names.push_back(schema.columns()[i].name);
  }
  return names;
}

std::shared_ptr<const Model> make_model(const Schema& schema, const ModelOptions& options) {
  return std::make_shared<LeastSquares>(
      Model::Design{schema, encoded_columns(schema, options.intercept), options});
}

}  // namespace mktfhe::regression

#include "regression/src/models/model.hpp"

#include "regression/src/models/least_squares/least_squares.hpp"

namespace mktfhe::regression {

std::vector<std::string> Model::Design::feature_names() const {
  std::vector<std::string> names;
  names.reserve(schema.feature_count());
  for (std::size_t i = 0; i < schema.feature_count(); ++i) {
    names.push_back(schema.columns()[i].name);
  }
  return names;
}

std::shared_ptr<const Model> make_model(Model::Design design) {
  const ModelOptions& options = design.options;
  if (options.family != Family::gaussian || options.release != Release::scores || options.ridge) {
    throw InvalidArgument("no model takes this `family`, `release` and `ridge`");
  }
  return std::make_shared<LeastSquares>(std::move(design));
}

}  // namespace mktfhe::regression

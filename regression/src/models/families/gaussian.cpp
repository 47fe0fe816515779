// Linear regression: the loss is (y - eta)^2.
#include "regression/src/models/families/families.hpp"

namespace mktfhe::regression::families {

const FamilyTraits gaussian{.scores = "MSE and R^2", .loss_name = "MSE", .least_squares = true};

}  // namespace mktfhe::regression::families

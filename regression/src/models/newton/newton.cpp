#include "regression/src/models/newton/newton.hpp"

#include <mktfhe/error.hpp>

#include "regression/src/models/equations/fit.hpp"
#include "regression/src/models/newton/step.hpp"

namespace mktfhe::regression {

Model newton_model(const Design& design) {
  const NewtonRound round(design);
  if (design.options.method != Method::formula) {
    throw InvalidArgument(
        "`method` gd is for `family` gaussian alone, and not with `release` sums");
  }
  if (design.options.iterations) {
    throw InvalidArgument(
        "Newton rounds go on until they converge: `iterations` counts the steps of `method` gd, or "
        "of a classifier with `encryption` rows");
  }
  if (design.options.release == Release::sums) {
    return {design, row_summation(round), nullptr, newton::sums_meaning(round)};
  }
  check_settings(design);
  return {design, row_summation(round), newton::step_solver(round), newton::step_meaning(round)};
}

}  // namespace mktfhe::regression

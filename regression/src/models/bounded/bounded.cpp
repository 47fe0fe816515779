#include "regression/src/models/bounded/bounded.hpp"

#include <fmt/format.h>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {

Model bounded_model(const Design& design) {
  using bounded::max_steps;
  const ModelOptions& options = design.options;
  const auto refuse = [](bool asked, const std::string& why) {
    if (asked) {
      throw InvalidArgument(why);
    }
  };
  refuse(
      design.family().row_link == nullptr,
      fmt::format("`family` {} needs `encryption` sums, and so parties that hold whole rows: its "
                  "curvature has no bound",
                  word_for(options.family)));
  refuse(options.release == Release::errors,
         "for this `family`, `release` errors needs `encryption` sums: on encrypted rows the "
         "Hessian has too few bits to give standard errors to 1 part in 1,000");
  refuse(options.method != Method::formula || options.learning_rate.has_value(),
         "`method` gd is for `family` gaussian alone");
  refuse(options.precision.has_value(),
         "this `family` takes no `precision` with `encryption` rows: its bits follow from the "
         "number of rows");
  if (const int steps = options.iterations.value_or(1); steps < 1 || steps > max_steps) {
    throw InvalidArgument(
        fmt::format("`iterations` must be from 1 to {} Newton steps, not {}", max_steps, steps));
  }
  return {design, nullptr, bounded::solver_of(design), bounded::meaning_of(design)};
}

}  // namespace mktfhe::regression

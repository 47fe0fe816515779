#include "regression/src/models/newton/newton.hpp"

#include <utility>

#include <mktfhe/error.hpp>

#include "regression/src/models/least_squares/fit.hpp"

namespace mktfhe::regression {

Newton::Newton(Design given)
    : Model(std::move(given)), iterate_(Iterate::of(design())), scale_(design()) {
  if (design().options.method != Method::formula) {
    throw InvalidArgument(
        "`method` gd is for `family` gaussian alone, and not with `release` sums");
  }
  if (design().options.iterations) {
    throw InvalidArgument(
        "Newton rounds go on until they converge: `iterations` counts the steps of `method` gd, or "
        "of a classifier with `encryption` rows");
  }
  if (design().options.release != Release::sums) {
    resolve(design().options, design().columns, design().columns.size() + 1);
  }
}

Names Newton::sum_names() const { return row_sum_names(design()); }

Named<Range> Newton::sum_ranges(std::uint64_t rows) const {
  return row_sum_ranges(design(), scale_, rows);
}

std::unique_ptr<RowSummer> Newton::summer() const {
  return make_summer(design(), scale_, iterate_);
}

Sums Newton::sum_rows(std::span<const std::vector<Integer>> /*rows*/) const {
  throw InternalError("only the party that holds a row can weight it for a Newton round");
}

}  // namespace mktfhe::regression

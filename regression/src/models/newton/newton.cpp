#include "regression/src/models/newton/newton.hpp"

#include <utility>

#include <mktfhe/error.hpp>

#include "regression/src/models/least_squares/fit.hpp"

namespace mktfhe::regression {

namespace {

class RoundSums final : public Summation, Newton {
 public:
  explicit RoundSums(const Newton& round) : Newton(round) {}

  Names names() const override { return row_sum_names(design_); }
  Named<Range> ranges(std::uint64_t rows) const override {
    return row_sum_ranges(design_, scale_, rows);
  }
  std::unique_ptr<RowSummer> summer() const override {
    return make_summer(design_, scale_, iterate_);
  }
};

}  // namespace

Model newton_model(Design design) {
  const Newton round(design);
  if (design.options.method != Method::formula) {
    throw InvalidArgument(
        "`method` gd is for `family` gaussian alone, and not with `release` sums");
  }
  if (design.options.iterations) {
    throw InvalidArgument(
        "Newton rounds go on until they converge: `iterations` counts the steps of `method` gd, or "
        "of a classifier with `encryption` rows");
  }
  auto summation = std::make_shared<RoundSums>(round);
  if (design.options.release == Release::sums) {
    return {std::move(design), summation, nullptr, std::make_shared<SumsMeaning>(round)};
  }
  resolve(design.options, design.columns, design.columns.size() + 1);
  return {std::move(design), summation, std::make_shared<StepSolver>(round),
          std::make_shared<StepMeaning>(round)};
}

}  // namespace mktfhe::regression

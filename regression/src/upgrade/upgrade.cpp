// Only least squares has an older revision. Revision 0 opened plain fixed-point numbers, with the
// intercept at the columns' centres, and kept nothing else.
#include "regression/src/upgrade/upgrade.hpp"

#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/models/newton/row_sums.hpp"

namespace mktfhe::regression {
namespace {

class FixedPointSolver final : public LeastSquaresSolver {
 public:
  using LeastSquaresSolver::LeastSquaresSolver;

  Names kept_names() const override { return {}; }

 protected:
  KeptModel kept_model(const Named<Scaled>& fit) const override {
    Names slopes;
    add_indexed(slopes, output::slope, design().schema.feature_count());
    return {{fit.at(output::intercept), in_order(slopes, fit)}, withholds(fit), 0};
  }
};

class FixedPointMeaning final : public LeastSquaresMeaning {
 public:
  using LeastSquaresMeaning::LeastSquaresMeaning;

 protected:
  OpenedNumber number(const std::string& name, const Contents& contents,
                      const Outputs& outputs) const override {
    OpenedNumber opened{outputs.at(name), 0};
    if (name == output::intercept) {
      opened.value = opened.value + design().columns.back().centre;
      for (std::size_t j = 0; j < design().schema.feature_count(); ++j) {
        opened.value =
            opened.value - outputs.at(indexed(output::slope, j)) * design().columns[j].centre;
      }
    }
    if (name == output::training.residual || name == output::held_out.residual) {
      opened.uncertainty = opened.value * power_of(2, -23);  // A sum of squares kept 24 bits.
    }
    if (name == output::training.residual) {  // A bound for coefficients of the natural size.
      opened.uncertainty = opened.uncertainty + outputs.at(output::training.total) *
                                                    power_of(2, 3 - contents.training.precision);
    }
    return opened;
  }
};

}  // namespace

void add_iterate(std::vector<EncryptedInteger>& sums, const Model& model, std::uint64_t rows) {
  const Names names = model.summation->names();
  if (sums.size() != row_sum_names(model.design).size() || sums.size() >= names.size()) {
    return;
  }
  const Named<Range> ranges = model.summation->ranges(rows);
  const Named<BigInt> of_no_rows = model.summation->summer()->sums();
  for (const std::string& name : std::span(names).subspan(sums.size())) {
    EncryptedInteger& term = sums.emplace_back(EncryptedInteger{ranges.at(name)});
    for (const bool bit : term.range.encode(of_no_rows.at(name))) {
      term.bits.emplace_back(bit ? eighths(2) : 0);
    }
  }
}

Model as_stored(const Model& today, int revision) {
  if (revision == today.revision) {
    return today;
  }
  return {today.design, today.summation, std::make_shared<FixedPointSolver>(today.design),
          std::make_shared<FixedPointMeaning>(today.design), revision};
}

}  // namespace mktfhe::regression

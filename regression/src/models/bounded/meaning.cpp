// What the opened outputs mean: the model, or why there is none.
#include <fmt/format.h>

#include <mktfhe/error.hpp>

#include "regression/src/models/bounded/bounded.hpp"
#include "regression/src/models/normal_form.hpp"
#include "regression/src/models/outcome.hpp"

namespace mktfhe::regression::bounded {
namespace {

constexpr Tolerance bounded_tolerance{.of_standard_error = 0.05,
                                      .of_deviance = 0.01,
                                      .in_deviance = 0.1,
                                      .remedy = "Try more `iterations`, or `encryption` sums"};

void require_success(const Design& design, const Training& training, const Outputs& outputs) {
  refuse_fault(design, whole<Verdict>(outputs, name::verdict));
  if (const std::size_t position = whole(outputs, name::degenerate_feature)) {
    throw ModelError(degeneracy_message(design, position, "use `encryption` sums"));
  }
  if (whole<Miss>(outputs, name::miss) == Miss::unsettled) {
    throw ModelError(fmt::format(
        "no convergence in {}, so there is no model. Train again with more `iterations` (at most "
        "{}). If that does not help, the classes are separated in some rows, such as all those of "
        "one category: leave out the features that do that, or give `ridge`",
        counted(training.iterations, "step"), max_steps));
  }
  if (raised(outputs, name::miss)) {
    throw ModelError(
        "the classes are separated or nearly so, or features are nearly collinear: the loss is too "
        "flat for `encryption` rows to place its minimum, so there is no model. Leave out the "
        "features that do that, or give a larger `ridge`");
  }
}

Score score_of(const Rational& loss, std::uint64_t rows) {
  return deviance_score(rows, rows, OpenedNumber::of(loss).shortest());
}

class RowMeaning final : public Meaning {
 public:
  explicit RowMeaning(Design design) : design_(std::move(design)) {}

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override {
    const std::uint64_t rows = contents.training.rows;
    require_success(design_, contents.training, outputs);
    Revealed revealed = blank_result(design_, rows);
    if (contents.holds_model) {
      revealed.coefficients = coefficients_of(design_, [&](std::size_t j) {
        const std::string key = j == 0 ? name::intercept : indexed(name::slope, j - 1);
        const Rational unit = j == 0 ? 1 : unit_of(design_.schema.columns()[j - 1]);
        return (OpenedNumber::of(outputs.at(key)) * (1 / unit)).shortest();
      });
      if (design_.options.release >= Release::scores) {
        revealed.training.emplace(score_of(outputs.at(name::training_loss), rows))
            .degrees_of_freedom = degrees_of_freedom(design_, rows);
      }
      revealed.notes.push_back(fmt::format(
          "on encrypted rows, this family's coefficients are within {} standard errors of the best "
          "fit's, so their last digits are not exact",
          bounded_tolerance.of_standard_error));
    }
    if (contents.held_out_rows > 0) {
      revealed.held_out = score_of(outputs.at(name::held_out_loss), contents.held_out_rows);
    }
    revealed.predictions = predicted_means(design_, contents, outputs);
    return revealed;
  }

  Tolerance tolerance() const override { return bounded_tolerance; }

 private:
  Design design_;
};

}  // namespace

std::shared_ptr<const Meaning> meaning_of(const Design& design) {
  return std::make_shared<RowMeaning>(design);
}

}  // namespace mktfhe::regression::bounded

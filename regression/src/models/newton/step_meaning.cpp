// What a step that was solved under encryption opens to.
#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>

#include "regression/src/models/newton/step.hpp"
#include "regression/src/models/normal_form.hpp"

namespace mktfhe::regression::newton {
namespace {

std::string imprecision(const Training& training) {
  return fmt::format(
      "{} bits of precision are too few for the last step: the features are nearly collinear or "
      "far inside their ranges, or the target is nearly separated. Train again with a higher "
      "`precision` (at most {}), or give `ridge`",
      training.precision, ModelOptions::max_precision);
}

class StepMeaning final : public Meaning, NewtonRound {
 public:
  explicit StepMeaning(const NewtonRound& round) : NewtonRound(round) {}

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override {
    const Training& training = contents.training;
    // A rough step does no harm on the way, but must not end the rounds.
    if (raised(outputs, name::imprecise) && !raised(outputs, name::unfinished)) {
      throw ModelError(imprecision(training));
    }
    Revealed revealed = blank_result(design, training.rows);
    if (contents.holds_model) {
      revealed = conclude(*this, training.rows, solved_of(training, outputs));
      if (revealed.next) {
        return revealed;
      }
    } else if (raised(outputs, name::unfinished)) {
      throw ModelError(fmt::format(
          "the model of round {} is not the final one: apply that of the last round", number()));
    }
    if (contents.held_out_rows > 0 && raised(outputs, name::unscored)) {
      revealed.notes.emplace_back(unscored_note);
    } else if (contents.held_out_rows > 0) {
      revealed.held_out = score_of(name::held_out, outputs, contents.held_out_rows);
    }
    revealed.predictions = predicted_means(design, contents, outputs);
    return revealed;
  }

  /// A later round's weights can take a feature past what the first round could resolve, and the
  /// solver's noise can keep the steps from ending. Separated classes do both at any precision.
  Doubt doubt(const Outputs& outputs) const override {
    const bool endless = number() >= max_rounds && raised(outputs, name::unfinished);
    if (raised(outputs, name::degenerate_feature) || endless) {
      return Doubt::degeneracy;
    }
    return raised(outputs, name::imprecise) ? Doubt::rounding : Doubt::none;
  }

 private:
  Solved solved_of(const Training& training, const Outputs& outputs) const {
    Solved solved{whole<Verdict>(outputs, name::verdict),
                  std::min<std::size_t>(whole(outputs, name::degenerate_feature),
                                        design.schema.feature_count())};
    if (solved.verdict != Verdict::step || solved.degenerate_feature > 0) {
      return solved;
    }
    if (raised(outputs, name::overflowed)) {
      throw ModelError(imprecision(training));
    }
    solved.step.resize(model.size());
    solved.variances.resize(model.size());
    solved.last = !raised(outputs, name::unfinished);
    for (const std::size_t j : fitted_entries(design)) {
      const OpenedNumber step = OpenedNumber::of(outputs.at(indexed(name::step, j)));
      solved.step[j] = step.may_be_zero() ? 0 : static_cast<double>(step.value);
      if (has_errors(design.options)) {
        solved.variances[j] = static_cast<long double>(
                                  OpenedNumber::of(outputs.at(indexed(name::variance, j))).value) *
                              unit_weight;
      }
    }
    if (design.options.release >= Release::scores) {
      Score& training_score =
          solved.training.emplace(score_of(name::training, outputs, training.rows));
      training_score.degrees_of_freedom =
          degrees_of_freedom(design, whole(outputs, name::training.counted));
    }
    return solved;
  }

  Score score_of(const name::Score& names, const Outputs& outputs, std::uint64_t rows) const {
    const OpenedNumber loss = OpenedNumber::of(outputs.at(names.loss));
    return deviance_score(rows, whole(outputs, names.counted),
                          (loss * (1 / Rational(unit_weight))).shortest());
  }
};

}  // namespace

std::shared_ptr<const Meaning> step_meaning(const NewtonRound& round) {
  return std::make_shared<StepMeaning>(round);
}

}  // namespace mktfhe::regression::newton

// The model's inputs and outputs, by name.
#include "regression/src/models/bounded/bounded.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include <mktfhe/circuit.hpp>
#include <mktfhe/error.hpp>

#include "regression/src/models/bounded/link.hpp"
#include "regression/src/models/bounded/steps.hpp"
#include "regression/src/models/bounded/whitening.hpp"
#include "regression/src/models/family.hpp"
#include "regression/src/models/least_squares/linear_model.hpp"
#include "regression/src/models/least_squares/ridge.hpp"
#include "regression/src/models/outcome.hpp"

namespace mktfhe::regression {
namespace {

namespace name {
/// Of these three, only the first that is not zero is opened as such.
constexpr const char* verdict = "verdict";
constexpr const char* degenerate_feature = "degenerate feature";
constexpr const char* miss = "miss";
constexpr const char* intercept = "intercept";
constexpr const char* slope = "slope";
constexpr const char* training_loss = "training loss";
constexpr const char* held_out_loss = "held-out loss";
/// Kept for predictions.
constexpr const char* centred_intercept = "centred intercept";
constexpr const char* centred_slope = "centred slope";
}  // namespace name

/// Why the steps missed the tolerance: see `Stepped`.
enum class Miss { none, unsettled, flat };

constexpr Tolerance bounded_tolerance{.of_standard_error = 0.05,
                                      .of_deviance = 0.01,
                                      .in_deviance = 0.1,
                                      .remedy = "Try more `iterations`, or `encryption` sums"};

/// The mantissa of an opened loss, and the fraction bits of it and of an opened predictor.
constexpr int loss_bits = 12;
constexpr int opened_bits = 8;

constexpr int max_steps = 50;

std::vector<Vector> rows_of(std::span<const Part> parts) {
  std::vector<Vector> rows;
  for (const Part& part : parts) {
    rows.insert(rows.end(), part.cells.begin(), part.cells.end());
  }
  return rows;
}

/// The party that encrypted the target has checked that it is 0 or 1.
Bit label_of(const Design& design, const Vector& row) {
  return row.back() > BigInt(-design.columns.back().centre);
}

Scaled opened_loss(const Real& loss, const Bit& withheld) {
  return {normal_form({loss.at(opened_bits), -opened_bits, 0}, loss_bits, withheld)};
}

Bit is_withheld(const Named<Scaled>& fit) {
  const auto is_set = [&](const char* flag) { return !equal(fit.at(flag).numerator, 0); };
  return is_set(name::verdict) | is_set(name::degenerate_feature) | is_set(name::miss);
}

LinearModel kept_model(const Design& design, const Named<Scaled>& fit) {
  std::vector<Scaled> slopes;
  slopes.reserve(design.schema.feature_count());
  for (std::size_t j = 0; j < design.schema.feature_count(); ++j) {
    slopes.push_back(fit.at(indexed(name::centred_slope, j)));
  }
  return {fit.at(name::centred_intercept), slopes};
}

Real predictor_of(const LinearModel& model, std::span<const Integer> features, int bits) {
  RealSum sum;
  sum.add({model.intercept, model.fraction_bits});
  for (std::size_t j = 0; j < model.slopes.size(); ++j) {
    sum.add_product({model.slopes[j], model.fraction_bits}, {features[j]});
  }
  return sum.total(bits);
}

Named<Scaled> flags_of(const Design& design, std::vector<Bit> labels, const Integer& degenerate,
                       const Stepped& stepped, const Bit& overflowed) {
  const auto code = [](auto value) { return Integer(static_cast<int>(value)); };
  const Bit no_ones = !any_of(labels);
  std::ranges::transform(labels, labels.begin(), [](const Bit& label) { return !label; });
  const Bit no_zeros = !any_of(labels);
  const Bit determined = equal(degenerate, 0);
  const Bit separated = Bit(ridge_of(design.options) == 0) & determined & stepped.separates;
  const Integer verdict =
      select(no_ones, code(Verdict::all_zero),
             select(no_zeros, code(Verdict::all_one),
                    select(separated, code(Verdict::separated), code(Verdict::step))));
  const Integer miss = select(stepped.flat | (overflowed & stepped.settled), code(Miss::flat),
                              select(stepped.settled, code(Miss::none), code(Miss::unsettled)));
  const Bit sound = equal(verdict, code(Verdict::step));
  return {{name::verdict, {verdict}},
          {name::degenerate_feature, {select(sound, degenerate, 0)}},
          {name::miss, {select(sound & determined, miss, 0)}}};
}

Named<Scaled> fit_rows(const Design& design, std::span<const Vector> rows,
                       const Schedule& schedule) {
  begin_stage(rows.front().front(), "whitening");
  std::vector<Bit> labels;
  std::ranges::transform(rows, std::back_inserter(labels),
                         [&](const Vector& row) { return label_of(design, row); });
  const Whitening whitening(design, rows, schedule);
  const Stepped stepped = take_steps(design.options.family, whitening.columns(), labels, schedule);

  begin_stage(rows.front().front(), "normal form");
  const CentredModel model = whitening.restore(stepped.coefficients);
  Named<Scaled> outputs =
      flags_of(design, labels, whitening.degenerate_feature(), stepped, model.overflowed);
  const Bit withheld = is_withheld(outputs);
  const int fraction_bits = schedule.last().cell() + 1;
  const int mantissa_bits = fraction_bits + 4;
  Vector data_zero;
  for (std::size_t j = 0; j < model.slopes.size(); ++j) {
    outputs[indexed(name::slope, j)] = {normal_form(model.slopes[j], mantissa_bits, withheld)};
    outputs[indexed(name::centred_slope, j)] = fixed_point(model.slopes[j]);
    data_zero.emplace_back(-design.columns[j].centre);
  }
  outputs[name::centred_intercept] = model.intercept;
  const Real intercept = predictor_of(kept_model(design, outputs), data_zero, fraction_bits);
  outputs[name::intercept] = {
      normal_form({intercept.units, -intercept.bits, 0}, mantissa_bits, withheld)};
  outputs[name::training_loss] = opened_loss(stepped.loss, withheld);
  return outputs;
}

/// From the cost of a few rows, with the cheapest gates that any keys allow.
void require_room(const Design& design, const Schedule& schedule, std::uint64_t rows) {
  constexpr std::size_t few = 8;
  if (rows <= 16 * few) {
    return;
  }
  const auto cost_of = [&](std::size_t count) {
    Circuit circuit({.noise_budget = {3000, 300}});
    const std::vector<Vector> trial = input_rows(circuit, design, count);
    circuit.output(fit_rows(design, trial, schedule).at(name::miss).numerator);
    return circuit.cost().bootstraps;
  };
  const std::size_t of_few = cost_of(few);
  const std::size_t per_row = (cost_of(2 * few) - of_few) / few;
  if (of_few + (rows - few) * per_row > Circuit::max_bootstraps) {
    throw LimitError(fmt::format(
        "too many rows to encrypt one by one: each of these {} takes about {} bootstraps, and a "
        "circuit's limit is {}. Use `encryption` sums, or fewer rows or features",
        rows, per_row, Circuit::max_bootstraps));
  }
}

void require_success(const Design& design, const Training& training, const Outputs& outputs) {
  const auto flag = [&](const char* key) { return numerator(outputs.at(key)).convert_to<int>(); };
  refuse_fault(design, static_cast<Verdict>(flag(name::verdict)));
  if (const auto position = static_cast<std::size_t>(flag(name::degenerate_feature))) {
    throw ModelError(degeneracy_message(design, position, "use `encryption` sums"));
  }
  if (flag(name::miss) == static_cast<int>(Miss::unsettled)) {
    throw ModelError(fmt::format(
        "no convergence in {}, so there is no model. Train again with more `iterations` (at most "
        "{}). If that does not help, the classes are separated in some rows, such as all those of "
        "one category: leave out the features that do that, or give `ridge`",
        counted(training.iterations, "step"), max_steps));
  }
  if (flag(name::miss) != static_cast<int>(Miss::none)) {
    throw ModelError(
        "the classes are separated or nearly so, or features are nearly collinear: the loss is too "
        "flat for `encryption` rows to place its minimum, so there is no model. Leave out the "
        "features that do that, or give a larger `ridge`");
  }
}

Score score_of(const Rational& loss, std::uint64_t rows) {
  return deviance_score(rows, rows, OpenedNumber::of(loss).shortest());
}

class Bounded final : public Solver, public Meaning {
 public:
  explicit Bounded(Design design) : design_(std::move(design)) {}

  Names output_names(const Contents& contents) const override;
  Names kept_names() const override;
  Trained train(std::span<const Part> parts) const override;
  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Part> held_out) const override;
  Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const override;
  Revealed interpret(const Contents& contents, const Outputs& outputs) const override;
  Tolerance tolerance() const override { return bounded_tolerance; }

 private:
  const Design& design() const { return design_; }

  Design design_;
};

}  // namespace

Model bounded_model(Design design) {
  const ModelOptions& options = design.options;
  const auto refuse = [](bool asked, const char* why) {
    if (asked) {
      throw InvalidArgument(why);
    }
  };
  refuse(!classifies(options.family),
         "`family` poisson needs `encryption` sums, and so parties that hold whole rows: its "
         "curvature has no bound");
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
  const auto both = std::make_shared<Bounded>(design);
  return {std::move(design), nullptr, both, both};
}

Names Bounded::output_names(const Contents& contents) const {
  Names names{name::verdict, name::degenerate_feature, name::miss};
  if (contents.holds_model) {
    if (design().options.intercept) {
      names.emplace_back(name::intercept);
    }
    add_indexed(names, name::slope, design().schema.feature_count());
    if (design().options.release >= Release::scores) {
      names.emplace_back(name::training_loss);
    }
  }
  if (contents.held_out_rows > 0) {
    names.emplace_back(name::held_out_loss);
  }
  add_indexed(names, prediction_stem, contents.labels.size());
  return names;
}

Names Bounded::kept_names() const {
  Names names{name::centred_intercept};
  add_indexed(names, name::centred_slope, design().schema.feature_count());
  return names;
}

Trained Bounded::train(std::span<const Part> parts) const {
  const std::vector<Vector> rows = rows_of(parts);
  const Schedule schedule(design().options, rows.size());
  require_room(design(), schedule, rows.size());
  return {
      {.rows = rows.size(), .precision = schedule.last().cell(), .iterations = schedule.steps()},
      fit_rows(design(), rows, schedule)};
}

Named<Scaled> Bounded::score(const Named<Scaled>& fit, std::span<const Part> held_out) const {
  const std::vector<Vector> rows = rows_of(held_out);
  begin_stage(rows.front().front(), "held-out score");
  const LinearModel model = kept_model(design(), fit);
  const StepBits bits = Schedule(design().options, rows.size()).last();
  RealSum loss;
  for (const Vector& row : rows) {
    loss.add(link_loss(design().options.family, label_of(design(), row),
                       predictor_of(model, row, bits.predictor), bits));
  }
  return {{name::held_out_loss, opened_loss(loss.total(bits.residual), is_withheld(fit))}};
}

Scaled Bounded::predict(const Named<Scaled>& fit, std::span<const Integer> features) const {
  begin_stage(features.front(), "predictions");
  const Real eta = predictor_of(kept_model(design(), fit), features, opened_bits);
  return {select(is_withheld(fit), 0, eta.units), power_of_two(eta.bits)};
}

Revealed Bounded::interpret(const Contents& contents, const Outputs& outputs) const {
  const std::uint64_t rows = contents.training.rows;
  require_success(design(), contents.training, outputs);
  Revealed revealed = blank_result(design(), rows);
  if (contents.holds_model) {
    Coefficients& model = revealed.coefficients.emplace();
    if (design().options.intercept) {
      model.intercept = OpenedNumber::of(outputs.at(name::intercept)).shortest();
    }
    for (std::size_t j = 0; j < design().schema.feature_count(); ++j) {
      const OpenedNumber slope = OpenedNumber::of(outputs.at(indexed(name::slope, j)));
      model.slopes.push_back((slope * (1 / unit_of(design().schema.columns()[j]))).shortest());
    }
    if (design().options.release >= Release::scores) {
      revealed.training.emplace(score_of(outputs.at(name::training_loss), rows))
          .degrees_of_freedom = degrees_of_freedom(design(), rows);
    }
    revealed.notes.push_back(fmt::format(
        "on encrypted rows, this family's coefficients are within {} standard errors of the best "
        "fit's, so their last digits are not exact",
        bounded_tolerance.of_standard_error));
  }
  if (contents.held_out_rows > 0) {
    revealed.held_out = score_of(outputs.at(name::held_out_loss), contents.held_out_rows);
  }
  for (std::size_t i = 0; i < contents.labels.size(); ++i) {
    const auto eta = static_cast<double>(outputs.at(prediction_name(i)));
    revealed.predictions.push_back({contents.labels[i], mean_of(design().options.family, eta)});
  }
  return revealed;
}

}  // namespace mktfhe::regression

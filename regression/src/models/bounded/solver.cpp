// The circuits that the server builds on encrypted rows.
#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include <mktfhe/circuit.hpp>
#include <mktfhe/error.hpp>

#include "regression/src/models/bounded/bounded.hpp"
#include "regression/src/models/bounded/steps.hpp"
#include "regression/src/models/bounded/whitening.hpp"
#include "regression/src/models/linear_model.hpp"
#include "regression/src/models/outcome.hpp"

namespace mktfhe::regression::bounded {
namespace {

/// The mantissa of an opened loss, and the fraction bits of it and of an opened predictor.
constexpr int loss_bits = 12;
constexpr int opened_bits = 8;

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
  Names slopes;
  add_indexed(slopes, name::centred_slope, design.schema.feature_count());
  return {fit.at(name::centred_intercept), in_order(slopes, fit)};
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
  const Stepped stepped = take_steps(whitening.columns(), labels, schedule);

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

/// From the cost of a few rows, in a circuit of the same options.
void require_room(const Design& design, const Schedule& schedule, std::uint64_t rows,
                  const CircuitOptions& options) {
  const auto require = [&](std::uint64_t in_all, std::size_t per_row, const char* about) {
    if (in_all > Circuit::max_bootstraps) {
      throw LimitError(fmt::format(
          "too many rows to encrypt one by one: each of these {} takes {} {} gates, and a "
          "circuit's limit is {}. Use `encryption` sums, or fewer rows or features",
          rows, about, per_row, Circuit::max_bootstraps));
    }
  };
  // Even a trial is long for a wide model, so first count the digits of the Hessians' products.
  const std::size_t features = design.schema.feature_count();
  const std::size_t least =
      features * (features + 1) / 2 * (schedule.steps() - 1) * schedule.root_bits();
  require(rows * least, least, "over");

  constexpr std::size_t few = 8;
  if (rows <= 16 * few) {
    return;
  }
  const auto cost_of = [&](std::size_t count) {
    Circuit circuit(options);
    const std::vector<Vector> trial = input_rows(circuit, design, count);
    circuit.output(fit_rows(design, trial, schedule).at(name::miss).numerator);
    return circuit.cost().size;
  };
  const std::size_t of_few = cost_of(few);
  const std::size_t per_row = (cost_of(2 * few) - of_few) / few;
  require(of_few + (rows - few) * per_row, per_row, "about");
}

class RowSolver final : public Solver {
 public:
  explicit RowSolver(Design design) : design_(std::move(design)) {}

  Names output_names(const Contents& contents) const override {
    Names names{name::verdict, name::degenerate_feature, name::miss};
    if (contents.holds_model) {
      if (design_.options.intercept) {
        names.emplace_back(name::intercept);
      }
      add_indexed(names, name::slope, design_.schema.feature_count());
      if (design_.options.release >= Release::scores) {
        names.emplace_back(name::training_loss);
      }
    }
    if (contents.held_out_rows > 0) {
      names.emplace_back(name::held_out_loss);
    }
    add_indexed(names, prediction_stem, contents.labels.size());
    return names;
  }

  Names kept_names() const override {
    Names names{name::centred_intercept};
    add_indexed(names, name::centred_slope, design_.schema.feature_count());
    return names;
  }

  Trained train(std::span<const Part> parts) const override {
    const std::vector<Vector> rows = rows_of(parts);
    const Schedule schedule(design_.options, rows.size());
    require_room(design_, schedule, rows.size(), options_of(rows.front().back()));
    return {
        {.rows = rows.size(), .precision = schedule.last().cell(), .iterations = schedule.steps()},
        fit_rows(design_, rows, schedule)};
  }

  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Part> held_out) const override {
    const std::vector<Vector> rows = rows_of(held_out);
    begin_stage(rows.front().front(), "held-out score");
    const LinearModel model = kept_model(design_, fit);
    const Schedule schedule(design_.options, rows.size());
    const StepBits bits = schedule.last();
    RealSum loss;
    for (const Vector& row : rows) {
      loss.add(schedule.link().loss(label_of(design_, row),
                                    predictor_of(model, row, bits.predictor), bits));
    }
    return {{name::held_out_loss, opened_loss(loss.total(bits.residual), is_withheld(fit))}};
  }

  Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const override {
    begin_stage(features.front(), "predictions");
    const Real eta = predictor_of(kept_model(design_, fit), features, opened_bits);
    return {select(is_withheld(fit), 0, eta.units), power_of_two(eta.bits)};
  }

 private:
  Design design_;
};

}  // namespace

std::shared_ptr<const Solver> solver_of(const Design& design) {
  return std::make_shared<RowSolver>(design);
}

}  // namespace mktfhe::regression::bounded

#include "regression/src/models/newton/iteration.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include <mktfhe/error.hpp>

#include "regression/src/models/inference.hpp"

namespace mktfhe::regression {
namespace {

/// Before this round a far outlier's steps can look like those of separated classes.
constexpr int first_round_of_part_separation = 16;

/// The most that the summed loss may rise by its rounding.
BigInt allowed_rise(const NewtonRound& round, std::uint64_t rows) {
  return BigInt(rows) << std::max(round.term_bits - 48, 0);
}

/// In a later round it is separation that makes a feature degenerate.
std::string degeneracy(const NewtonRound& round, std::size_t position) {
  const Design& design = round.design;
  const std::string remedy = design.options.release == Release::sums
                                 ? ""
                                 : "raise `precision` or narrow the schema's ranges";
  if (round.number() == 1) {
    return degeneracy_message(design, position, remedy);
  }
  return fmt::format(
      "the target is separated, or nearly so: among the rows that round {} does not yet fit "
      "exactly, {} is constant or collinear, so no finite model fits best. Leave it out or give "
      "`ridge`{}",
      round.number(), quote(design.feature_names().at(position - 1)),
      remedy.empty() ? "" : "; if it is only nearly so, " + remedy);
}

Coefficients final_model(const NewtonRound& round, const Weights& step) {
  std::vector<long double> model(round.model.begin(), round.model.end());
  for (std::size_t j = 0; j < model.size(); ++j) {
    model[j] += step[j];
    model[0] -= j > 0 ? model[j] * round.design.columns[j - 1].centre.convert_to<long double>() : 0;
  }
  return in_data_units(round.design, model);
}

}  // namespace

Integer judge(const NewtonRound& round, const Part& pooled) {
  const FamilyTraits& family = round.design.family();
  const auto of = [&](const char* name) -> const Integer& { return pooled.sums.at(name); };
  const auto none = [&](const char* name) { return equal(of(name), 0); };
  const bool unpenalised = ridge_of(round.design.options) == 0;
  const Bit in_bounds = none(sum_name::overshoots);
  const Bit may_be_partly_separated(unpenalised && family.rounds.separable != nullptr &&
                                    round.number() >= first_round_of_part_separation);
  const std::array<std::pair<Bit, Verdict>, 6> findings{{
      {none(counted_name), Verdict::no_weight},
      {none(sum_name::positive), Verdict::all_zero},
      {Bit(family.targets.classes) & equal(of(sum_name::positive), of(counted_name)),
       Verdict::all_one},
      {Bit(family.targets.classes && unpenalised) & none(sum_name::misfits), Verdict::separated},
      {may_be_partly_separated & in_bounds & none(sum_name::against) & !none(sum_name::along),
       Verdict::partly_separated},
      {(!in_bounds) | (of(sum_name::rise) > allowed_rise(round, pooled.rows)), Verdict::halve},
  }};
  Integer verdict = static_cast<int>(Verdict::step);
  for (std::size_t i = findings.size(); i-- > 0;) {
    verdict = select(findings[i].first, static_cast<int>(findings[i].second), verdict);
  }
  return verdict;
}

Weights last_step_limits(const NewtonRound& round) {
  const Design& design = round.design;
  const double move = design.family().rounds.last_move(round.term_size);
  Weights limits{move / static_cast<double>(design.columns.size())};
  for (const EncodedColumn& feature : std::span(design.columns).first(design.columns.size() - 1)) {
    limits.push_back(limits[0] / std::max(feature.range.magnitude().convert_to<double>(), 1.0));
  }
  return limits;
}

void require_model(const NewtonRound& round, const Solved& solved) {
  refuse_fault(round.design, solved.verdict);
  if (solved.verdict == Verdict::step && solved.degenerate_feature > 0) {
    throw ModelError(degeneracy(round, solved.degenerate_feature));
  }
}

Revealed conclude(const NewtonRound& round, std::uint64_t rows, const Solved& solved) {
  require_model(round, solved);
  const Design& design = round.design;
  Revealed revealed = blank_result(design, rows);
  if (solved.last) {
    revealed.coefficients = final_model(round, solved.step);
    revealed.training = solved.training;
    note_missing_errors(design.options, revealed);
    if (has_errors(design.options)) {
      std::vector<long double> errors = solved.variances;
      std::ranges::transform(errors, errors.begin(), [](long double x) { return std::sqrt(x); });
      revealed.inference =
          inference_of(*revealed.coefficients, in_data_units(design, errors), std::nullopt);
    }
  } else if (round.number() >= max_rounds) {
    throw ModelError(fmt::format(
        "no convergence in {} rounds, so there is no model. The target may be nearly separated, or "
        "features nearly collinear: leave some out, or give `ridge`{}",
        round.number(), design.options.release == Release::sums ? "" : " or a higher `precision`"));
  } else {
    revealed.next =
        solved.verdict == Verdict::halve ? round.after_halving() : round.after_step(solved.step);
  }
  return revealed;
}

Coefficients in_data_units(const Design& design, std::span<const long double> numbers) {
  const int target = design.family().least_squares ? design.schema.target().decimals : 0;
  return coefficients_of(design, [&](std::size_t j) {
    const int decimals = j == 0 ? 0 : design.schema.columns()[j - 1].decimals;
    return static_cast<double>(numbers[j] * std::pow(10.0L, decimals - target));
  });
}

bool has_errors(const ModelOptions& options) {
  return options.release >= Release::errors && is_likelihood_fit(options);
}

void note_missing_errors(const ModelOptions& options, Revealed& revealed) {
  if (options.release >= Release::errors && !is_likelihood_fit(options)) {
    revealed.notes.push_back(lack_of_errors());
  }
}

}  // namespace mktfhe::regression

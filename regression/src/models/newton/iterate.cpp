#include "regression/src/models/newton/iterate.hpp"

#include <algorithm>
#include <cmath>

namespace mktfhe::regression {
namespace {

/// No entry may add 2^this to a row's predictor. It takes so much only to cancel others.
constexpr int entry_bits = 32;

Named<BigInt> terms_at(const NewtonRound& round, const Weights& model, const Weights& before) {
  const bool has_ridge = ridge_of(round.design.options) > 0;
  Named<BigInt> terms;
  long double penalty = 0;
  long double fall = 0;
  for (const std::size_t j : fitted_entries(round.design)) {
    const long double entry = model[j];
    terms.emplace(indexed(iterate_name::weight, j),
                  std::ldexp(entry, product_bits + cell_bits(round.design, j)));
    if (has_ridge && j > 0) {
      terms.emplace(indexed(iterate_name::pull, j), round.penalties[j] * entry);
      penalty += round.penalties[j] * entry * entry;
      fall += round.penalties[j] * (before[j] - entry) * (before[j] + entry);
    }
  }
  if (has_ridge) {
    terms.insert({{iterate_name::penalty, BigInt(penalty)}, {iterate_name::fall, BigInt(fall)}});
  }
  return terms;
}

}  // namespace

Named<BigInt> iterate_terms(const NewtonRound& round) {
  return terms_at(round, round.model, round.accepted.value_or(round.model));
}

Named<Range> iterate_ranges(const NewtonRound& round) {
  Weights most(round.model.size());
  for (std::size_t j = 0; j < most.size(); ++j) {
    most[j] = std::ldexp(1.0, entry_bits - cell_bits(round.design, j));
  }
  Named<Range> ranges;
  for (const auto& [name, term] : terms_at(round, most, Weights(most.size()))) {
    // In whole bits, so that no two machines differ by a rounding.
    const int bits = static_cast<int>(msb(std::max<BigInt>(abs(term), 1))) + 2;
    ranges.emplace(name, Range::of_signed_bits(bits));
  }
  return ranges;
}

}  // namespace mktfhe::regression

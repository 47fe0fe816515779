// The noise of a sum of wires, in the worst case over the data.
//
// Each rotation's output is a source of noise, independent of all others. A selection passes on the
// sources of the entry that the data picks, so several terms of a sum may bring the same one. With
// x_ts the multiple of source s in term t, and R_s the most that all terms together can have,
//
//     sum_s (sum_t x_ts)^2  <=  sum_t sum_s |x_ts| * R_s,
//
// and each term's part of that is taken at its worse entry. It is exact where no source repeats.
// An entry's wire that inherits noise in turn is not followed: its deviation adds to the sum's.
#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "operators/src/graph.hpp"

namespace mktfhe::detail {

bool Graph::inherits_noise(WireIndex wire) const {
  return wires_[wire].purpose == Purpose::selection && selection_at(wire).first_alike != 0;
}

int Graph::least_amplitude(WireIndex wire) const {
  const Grain its = grain(wire);
  return its == Grain::analog ? 1 : its == Grain::fine ? finest_ : quarter_turn;
}

int Graph::norm_of(std::span<const Addend> addends, std::span<const Angle> amplitudes) const {
  const auto size_of = [&](const Addend& addend) {
    return std::abs(addend.amount) /
           (amplitudes.empty() ? least_amplitude(addend.wire) : amplitudes[addend.wire]);
  };
  constexpr double most = 1 << 28;  // far past any budget
  double variance = 0;
  if (std::ranges::none_of(addends,
                           [&](const Addend& term) { return inherits_noise(term.wire); })) {
    for (const Addend& term : addends) {
      variance += static_cast<double>(size_of(term)) * size_of(term);
    }
    return static_cast<int>(std::min(variance, most));
  }

  reach_.resize(wires_.size());
  std::vector<WireIndex> reached;
  const auto extend = [&](WireIndex source, int multiple) {
    reach_[source] += multiple;
    reached.push_back(source);
  };
  for (const Addend& term : addends) {
    if (!inherits_noise(term.wire)) {
      extend(term.wire, size_of(term));
      continue;
    }
    const Selection& selection = selection_at(term.wire);
    extend(selection.first_alike, size_of(term));
    // The second entry counts by what it has beyond the first.
    const std::span<const Addend> first = listed(selection.addends[0]);
    for (const std::uint32_t entry : {0, 1}) {
      for (const Addend& source : listed(selection.addends[entry])) {
        const auto twin =
            entry == 0 ? first.end() : std::ranges::find(first, source.wire, &Addend::wire);
        const int beyond = size_of(source) - (twin == first.end() ? 0 : size_of(*twin));
        if (beyond > 0 && !inherits_noise(source.wire)) {
          extend(source.wire, size_of(term) * beyond);
        }
      }
    }
  }

  double deviation = 0;
  for (const Addend& term : addends) {
    const double size = size_of(term);
    if (!inherits_noise(term.wire)) {
      variance += size * reach_[term.wire];
      continue;
    }
    const Selection& selection = selection_at(term.wire);
    double worse_variance = 0;
    double worse_deviation = 0;
    for (const std::uint32_t entry : selection.addends) {
      double its_variance = 0;
      double its_deviation = 0;
      for (const Addend& source : listed(entry)) {
        if (inherits_noise(source.wire)) {
          its_deviation += size_of(source) * selection_at(source.wire).deviation;
        } else {
          its_variance += static_cast<double>(size_of(source)) * reach_[source.wire];
        }
      }
      worse_variance = std::max(worse_variance, its_variance);
      worse_deviation = std::max(worse_deviation, its_deviation);
    }
    variance += size * (static_cast<double>(tables_.weight) * reach_[selection.first_alike] +
                        worse_variance);
    deviation += size * worse_deviation;
  }
  for (const WireIndex source : reached) {
    reach_[source] = 0;
  }
  variance += deviation * (deviation + 2 * std::sqrt(variance));
  return static_cast<int>(std::ceil(std::min(variance, most)));
}

}  // namespace mktfhe::detail

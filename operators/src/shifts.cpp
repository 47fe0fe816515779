#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/integer.hpp>

#include "mktfhe/lent/power_of_two.hpp"
#include "operators/lent/arithmetic.hpp"
#include "operators/src/builder.hpp"
#include "operators/src/heap.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe {

using detail::Builder;
using detail::Operand;

namespace {

constexpr int max_shift = 1 << 16;

void check_shift(const BigInt& count) {
  if (count < 0 || count > max_shift) {
    throw InvalidArgument(fmt::format("cannot shift by {} bits: the count must be from 0 to {}",
                                      count.str(), max_shift));
  }
}

/// A bit of a count, and how far it shifts.
struct Step {
  Bit taken;
  int distance;
};

/// `shift ? bits << distance : bits`, cut to `width` bits. `fill` continues `bits` upwards.
std::vector<Bit> shift_stage(std::vector<Bit> bits, const Bit& fill, const Bit& shift, int distance,
                             int width) {
  const bool paper = detail::in_paper_style(bits, shift);
  bits.resize(width, fill);
  std::vector<Bit> moving;
  std::vector<Bit> result;
  for (int i = 0; i < width; ++i) {
    if (paper) {
      result.push_back(select(shift, i < distance ? Bit() : bits[i - distance], bits[i]));
    } else {
      // One AND says both that a bit leaves its place and that it arrives at the other.
      std::array<Operand, 2> both{{{1, shift}, {1, bits[i]}}};
      moving.push_back(Builder::bootstrap(both, form_of(Gate::And).offset_eighths, "AND",
                                          detail::Grain::coarse));
      std::array<Operand, 3> flow{
          {{1, bits[i]}, {-1, moving[i]}, {1, i < distance ? Bit() : moving[i - distance]}}};
      result.push_back(Builder::combine(flow));
    }
  }
  return result;
}

/// Multiples of bits whose sum is 0 or 1 as an integer, and not just modulo 4.
using Sum = std::vector<Operand>;

/// Takes one step or two at a rotation a bit. With t the number that they spell, a bit b goes the
/// v-th way as b * [t = v] = [b + t > v] - [t > v], and the taps of b + t give that for every v.
class Switch {
 public:
  /// Of a gate's coefficients: four taps, and the thresholds of this t and the last.
  static constexpr int squares = 4 + 3 + 3;

  explicit Switch(const Step& only)
      : above_{Builder::fine(only.taken), Bit()}, distances_{0, only.distance} {}
  Switch(const Step& low, const Step& high)
      : above_{Builder::fine(low.taken | high.taken), Builder::fine(high.taken),
               Builder::fine(low.taken & high.taken), Bit()},
        distances_{0, low.distance, high.distance, low.distance + high.distance} {}

  /// `fill` continues `bits` upwards.
  std::vector<Sum> apply(std::vector<Sum> bits, const Sum& fill, std::size_t most_bits) const {
    bits.resize(std::min(most_bits, bits.size() + distances_.back()), fill);
    std::vector<Sum> result(bits.size());
    for (std::size_t i = 0; i < bits.size(); ++i) {
      for (std::size_t way = 0; way < above_.size() && !bits[i].empty(); ++way) {
        if (const std::size_t place = i + distances_[way]; place < result.size()) {
          result[place].insert(result[place].end(),
                               {{1, exceeds(bits[i], way)}, {-1, above_[way]}});
        }
      }
    }
    return result;
  }

 private:
  /// `bit + t > way`.
  Bit exceeds(Sum bit, std::size_t way) const {
    if (above_.size() > 2) {
      Sum with_t = bit;
      for (const Bit& above : above_) {
        with_t.push_back({1, above});
      }
      if (std::optional<Bit> result = detail::try_four_from(with_t, static_cast<int>(way) + 1)) {
        return *std::move(result);
      }
    }
    const Bit value = Builder::combine(bit);
    return Builder::fine(above_[way] | (way == 0 ? value : value & above_[way - 1]));
  }

  /// Entry v is [t > v].
  std::vector<Bit> above_;
  std::vector<int> distances_;
};

/// An odd step goes first, since it reads any bits and leaves fine wires.
std::vector<Bit> shift_by_pairs(const Integer& a, std::span<const Step> steps, int width) {
  const bool is_odd = steps.size() % 2 != 0;
  const auto as_sum = [&](const Bit& bit) {
    return bit.constant() == false ? Sum{} : Sum{{1, is_odd ? bit : Builder::fine(bit)}};
  };
  const int sign_bits = a.range().is_signed() ? 1 : 0;
  const Sum fill = as_sum(a.is_negative());
  std::vector<Sum> sums;
  std::transform(a.bits().begin(), a.bits().end() - sign_bits, std::back_inserter(sums), as_sum);
  if (is_odd) {
    sums = Switch(steps.front()).apply(std::move(sums), fill, width - sign_bits);
  }
  const Sum fine_fill = fill.empty() ? fill : Sum{{1, Builder::fine(a.is_negative())}};
  for (std::size_t i = steps.size() % 2; i < steps.size(); i += 2) {
    sums = Switch(steps[i], steps[i + 1]).apply(std::move(sums), fine_fill, width - sign_bits);
  }
  std::vector<Bit> bits;
  std::ranges::transform(sums, std::back_inserter(bits),
                         [](Sum& bit) { return Builder::combine(bit); });
  bits.resize(width, a.is_negative());
  return bits;
}

/// Each step is a choice between two words. Tables read no input, and only so much noise.
std::vector<Bit> shift_by_tables(Builder& builder, const Integer& a, std::span<const Step> steps,
                                 int width) {
  const int sign_bits = a.range().is_signed() ? 1 : 0;
  const Bit fill = builder.entry(a.is_negative());
  std::vector<Bit> bits(a.bits().begin(), a.bits().end() - sign_bits);
  for (const auto& [taken, distance] : steps) {
    std::ranges::transform(bits, bits.begin(), [&](const Bit& bit) { return builder.entry(bit); });
    std::vector<Bit> moved(distance);
    moved.insert(moved.end(), bits.begin(), bits.end());
    moved.resize(std::min<std::size_t>(moved.size(), width - sign_bits));
    bits.resize(moved.size(), fill);
    bits = detail::select_each(taken, moved, bits);
  }
  bits.resize(width, a.is_negative());
  return bits;
}

enum class Order { near_first, far_first };

Integer shifted(const Integer& a, const Integer& count, Order order) {
  check_shift(count.range().min());
  check_shift(count.range().max());
  const Range range = a.range() * Range(power_of_two(count.range().min().convert_to<int>()),
                                        power_of_two(count.range().max().convert_to<int>()));
  std::vector<Step> steps;
  for (int distance = 1; const Bit& bit : count.bits()) {
    steps.push_back({bit, distance});
    distance *= 2;
  }
  if (order == Order::far_first) {
    std::ranges::reverse(steps);
  }
  std::vector<Step> unknown;
  int known = 0;
  for (const Step& step : steps) {
    if (!step.taken.constant()) {
      unknown.push_back(step);
    }
    known += step.taken.constant() == true ? step.distance : 0;
  }
  Builder* builder = detail::common_builder(a, count);
  if (!unknown.empty() && detail::selects_by_table(builder, range.width())) {
    return {shift_by_tables(*builder, a << known, unknown, range.width()), range};
  }
  if (unknown.size() > 1 && builder->allows_narrow_gate(Switch::squares)) {
    return {shift_by_pairs(a << known, unknown, range.width()), range};
  }
  std::vector<Bit> bits = a.bits();
  for (const auto& [taken, distance] : steps) {
    const int width = std::min(range.width(), static_cast<int>(bits.size()) + distance);
    bits = shift_stage(std::move(bits), a.is_negative(), taken, distance, width);
  }
  return {std::move(bits), range};
}

}  // namespace

Integer operator<<(const Integer& a, int count) {
  check_shift(count);
  const BigInt factor = power_of_two(count);
  const Range range = a.range() * Range(factor, factor);
  std::vector<Bit> bits(count);
  bits.insert(bits.end(), a.bits().begin(), a.bits().end());
  bits.resize(range.width());
  return {std::move(bits), range};
}

Integer operator>>(const Integer& a, int count) {
  check_shift(count);
  const Range range(detail::floor_shift(a.range().min(), count),
                    detail::floor_shift(a.range().max(), count));
  std::vector<Bit> bits = low_bits(a, count + range.width());
  bits.erase(bits.begin(), bits.begin() + count);
  return {std::move(bits), range};
}

Integer shift_left(const Integer& a, const Integer& count) {
  return shifted(a, count, Order::near_first);
}

Integer shift_left_far_first(const Integer& a, const Integer& count) {
  return shifted(a, count, Order::far_first);
}

}  // namespace mktfhe

#include "operators/src/logic.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "operators/src/builder.hpp"

namespace mktfhe {

using detail::Builder;
using detail::Operand;

namespace {

/// For the gate that tells whether a sum of eighths is `first`, or one of the next three modulo 8.
detail::Scale four_slots_from(int first) {
  using detail::eighth_turn;
  return {eighth_turn, detail::quarter_turn + detail::narrow_margin - first * eighth_turn,
          detail::narrow_margin};
}

/// c + 2(t - f) is 3 where the choice raises f, -1 where it lowers f, and else neither modulo 8.
std::optional<Bit> try_narrow_select(const Bit& c, const Bit& t, const Bit& f) {
  const std::array<Operand, 3> sum{{{1, Builder::fine(c)}, {2, t}, {-2, f}}};
  const auto from = [&](int first) {
    return Builder::try_rotate(sum, four_slots_from(first), "SELECT", detail::Grain::coarse);
  };
  const std::optional<Bit> plus = from(3);
  const std::optional<Bit> minus = from(4);
  if (!plus || !minus) {
    return std::nullopt;
  }
  std::array<Operand, 3> chosen{{{1, f}, {1, *plus}, {-1, *minus}}};
  return Builder::combine(chosen);
}

}  // namespace

Bit operator!(const Bit& a) { return Builder::invert(a); }

Bit gate(Gate kind, const Bit& a, const Bit& b) {
  const GateForm form = form_of(kind);
  std::array operands{Operand{form.left, a}, Operand{form.right, b}};
  return Builder::bootstrap(operands, form.offset_eighths, form.name);
}

Bit operator&(const Bit& a, const Bit& b) { return gate(Gate::And, a, b); }
Bit operator|(const Bit& a, const Bit& b) { return gate(Gate::Or, a, b); }
Bit operator^(const Bit& a, const Bit& b) { return gate(Gate::Xor, a, b); }

Bit select(const Bit& condition, const Bit& if_true, const Bit& if_false) {
  const bool paper = detail::in_paper_style(condition, if_true, if_false);
  if (Builder::identical(if_true, if_false)) {
    return if_true;
  }
  if (Builder::identical(if_true, !if_false)) {
    return condition ^ if_false;
  }
  if (if_true.constant() == true) {
    return condition | if_false;
  }
  if (if_false.constant() == true) {
    return (!condition) | if_true;
  }
  const Builder* builder = detail::common_builder(condition, if_true, if_false);
  if (!condition.constant() && !if_true.constant() && !if_false.constant() &&
      builder->has_counters()) {
    std::optional<Bit> result = builder->allows_narrow_gate(1)
                                    ? try_narrow_select(condition, if_true, if_false)
                                    : std::nullopt;
    return result ? *std::move(result)
                  : detail::xor_and(if_false, Bit(), condition, if_true ^ if_false);
  }
  // At most one of the two is set, so their OR is their sum.
  std::array cases{Operand{1, condition & if_true}, Operand{1, (!condition) & if_false}};
  return paper ? cases[0].bit | cases[1].bit : Builder::combine(cases);
}

namespace detail {
namespace {

/// a + b + c - 1/8 is past 1/4 when two or three of them are set.
constexpr int majority_offset = -1;

/// The phase of `x & y`, turned half round the torus by each of p and q, if the budget allows it.
std::optional<Bit> fused_xor_and(const Bit& p, const Bit& q, const Bit& x, const Bit& y) {
  const int budget = options_of(x).noise_budget.units;
  if (budget >= 4 + 1 + 4 + 1) {
    std::array operands{Operand{2, p}, Operand{1, x}, Operand{2, q}, Operand{1, y}};
    return Builder::try_bootstrap(operands, majority_offset, "XOR-AND");
  }
  if (budget >= 4 + 1 + 3) {
    // 2q + y = q + (q | y) + (q & y), which weighs 3 instead of 5.
    std::array operands{Operand{2, p}, Operand{1, x}, Operand{1, q}, Operand{1, q | y},
                        Operand{1, q & y}};
    return Builder::try_bootstrap(operands, majority_offset, "XOR-AND");
  }
  return std::nullopt;
}

/// Positions whose carry out is `majority(first, second, carry in)`. One position is its two bits.
struct CarryGroup {
  Bit first;
  Bit second;
};

/// Sklansky's network: each group comes to span all those below it as well.
void join_prefixes(std::span<CarryGroup> groups) {
  if (groups.size() < 2) {
    return;
  }
  const std::size_t half = std::bit_ceil(groups.size()) / 2;
  join_prefixes(groups.first(half));
  join_prefixes(groups.subspan(half));
  const CarryGroup& low = groups[half - 1];
  const bool settled = Builder::identical(low.first, low.second);
  for (CarryGroup& high : groups.subspan(half)) {
    // maj(x, y, maj(u, v, c)) = maj(maj(x, y, u), maj(x, y, v), c)
    const Bit first = majority(high.first, high.second, low.first);
    high = {first, settled ? first : majority(high.first, high.second, low.second)};
  }
}

}  // namespace

Bit majority(const Bit& a, const Bit& b, const Bit& c) {
  if (!in_paper_style(a, b, c)) {
    std::array operands{Operand{1, a}, Operand{1, b}, Operand{1, c}};
    return Builder::bootstrap(operands, majority_offset, "MAJ");
  }
  if (const std::optional<bool> known = c.constant()) {
    return *known ? a | b : a & b;
  }
  if (a.constant() || b.constant()) {
    return majority(c, a, b);
  }
  const Bit both = a & b;
  return both | ((a ^ b) & c);
}

Bit parity(std::span<const Bit> bits) {
  const std::size_t fan_in = in_paper_style(bits) ? 2 : Builder::fan_in(common_builder(bits));
  if (bits.size() == 1) {
    return bits.front();
  }
  if (bits.size() <= fan_in) {
    std::vector<Operand> operands;
    operands.reserve(bits.size());
    for (const Bit& bit : bits) {
      operands.push_back({2, bit});
    }
    return Builder::bootstrap(operands, 0, "XOR");
  }
  std::vector<Bit> parts;
  for (std::size_t first = 0; first < bits.size(); first += fan_in) {
    parts.push_back(parity(bits.subspan(first, std::min(fan_in, bits.size() - first))));
  }
  return parity(parts);
}

bool selects_by_table(const Builder* builder, std::size_t bits) {
  constexpr int fewest_that_pay = 4;
  return builder != nullptr && builder->has_tables() &&
         std::min<std::size_t>(bits, builder->options().noise_budget.tables.lanes) >=
             fewest_that_pay;
}

std::vector<Bit> select_each(const Bit& condition, std::span<const Bit> if_true,
                             std::span<const Bit> if_false) {
  Builder* builder = common_builder(condition, if_true, if_false);
  std::vector<Bit> bits(if_true.size());
  std::vector<std::size_t> lanes;
  for (std::size_t i = 0;
       i < bits.size() && !condition.constant() && selects_by_table(builder, bits.size()); ++i) {
    const bool is_free = Builder::identical(if_true[i], if_false[i]) ||
                         (if_true[i].constant() && if_false[i].constant());
    if (!is_free && builder->is_entry(if_true[i]) && builder->is_entry(if_false[i])) {
      lanes.push_back(i);
    }
  }
  const std::optional<Selector> selector = selects_by_table(builder, lanes.size())
                                               ? std::optional(builder->selector(condition))
                                               : std::nullopt;
  for (std::size_t i = 0; i < bits.size(); ++i) {
    bits[i] = selector && std::ranges::binary_search(lanes, i)
                  ? builder->choose(*selector, if_false[i], if_true[i])
                  : select(condition, if_true[i], if_false[i]);
  }
  return bits;
}

std::vector<Bit> xor_each(std::vector<Bit> bits, const Bit& flip) {
  if (selects_by_table(common_builder(bits, flip), bits.size())) {
    std::vector<Bit> complement(bits.size());
    std::ranges::transform(bits, complement.begin(), Builder::invert);
    return select_each(flip, complement, bits);
  }
  for (Bit& bit : bits) {
    bit = bit ^ flip;
  }
  return bits;
}

Bit xor_and(const Bit& p, const Bit& q, const Bit& x, const Bit& y) {
  std::optional<Bit> result;
  if (!in_paper_style(p, q, x, y) && !x.constant() && !y.constant()) {
    result = fused_xor_and(p, q, x, y);
  }
  return result ? *std::move(result) : parity(std::array{p, q, x & y});
}

std::optional<Bit> try_at_least(std::span<const Operand> operands, int threshold, Grain grain) {
  int least = 0;
  int most = 0;
  for (const auto& [coefficient, bit] : operands) {
    least += bit.constant() == true ? coefficient : 0;
    most += bit.constant() != false ? coefficient : 0;
  }
  if (least >= threshold || most < threshold) {
    return Bit(least >= threshold);
  }
  return try_four_from(operands, threshold, grain);
}

std::optional<Bit> try_four_from(std::span<const Operand> operands, int first, Grain grain) {
  return Builder::try_rotate(operands, four_slots_from(first), "AT-LEAST", grain);
}

AdderOutput full_adder(Bit a, Bit b, Bit c) {
  if (in_paper_style(a, b, c)) {
    const Bit differ = a ^ b;
    const Bit sum = differ ^ c;
    const Bit both = a & b;
    return {sum, both | (differ & c)};
  }
  std::array operands{Operand{1, std::move(a)}, Operand{1, std::move(b)}, Operand{1, std::move(c)}};
  const Bit carry = Builder::bootstrap(operands, majority_offset, "MAJ");
  auto& [x, y, z] = operands;
  return {sum_bit(std::move(x.bit), std::move(y.bit), std::move(z.bit), carry), carry};
}

Bit sum_bit(Bit a, Bit b, Bit c, Bit carry) {
  std::array operands{Operand{1, std::move(a)}, Operand{1, std::move(b)}, Operand{1, std::move(c)},
                      Operand{2, std::move(carry)}};
  return Builder::combine(operands);
}

std::vector<Bit> carries(std::span<const Bit> a, std::span<const Bit> b, const Bit& carry_in) {
  std::vector<CarryGroup> groups{{carry_in, carry_in}};
  for (std::size_t i = 0; i < a.size(); ++i) {
    groups.push_back({a[i], b[i]});
  }
  join_prefixes(groups);
  std::vector<Bit> result(groups.size());
  std::ranges::transform(groups, result.begin(), &CarryGroup::first);
  return result;
}

Bit carry_out(std::span<const Bit> a, std::span<const Bit> b) {
  if (options_of(a, b).adders == Adders::shallow) {
    return carries(a, b, Bit()).back();
  }
  const Builder* builder = common_builder(a, b);
  Bit carry;
  for (std::size_t i = 0; i < a.size(); ++i) {
    std::optional<Bit> after_next;
    if (builder != nullptr && builder->has_counters() && i + 1 < a.size()) {
      after_next = try_at_least(
          std::array<Operand, 5>{{{1, carry}, {1, a[i]}, {1, b[i]}, {2, a[i + 1]}, {2, b[i + 1]}}},
          4);
    }
    carry = after_next ? *after_next : majority(a[i], b[i], carry);
    i += after_next ? 1 : 0;
  }
  return carry;
}

}  // namespace detail
}  // namespace mktfhe

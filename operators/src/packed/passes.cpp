// Builds the passes of a plan.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <iterator>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "mktfhe/lent/power_of_two.hpp"
#include "operators/src/builder.hpp"
#include "operators/src/heap.hpp"
#include "operators/src/packed/plan.hpp"
#include "operators/src/packed/window.hpp"

namespace mktfhe::detail {
namespace {

/// Multiplies by an encrypted digit, at one lane of a rotation.
class DigitFactor {
 public:
  DigitFactor(Builder& builder, const Digit& digit) : builder_(&builder) {
    const auto& [low, high] = digit;
    const Bit& only = low.constant() ? high : low;
    const bool is_opposed = Builder::identical(low, !high);
    if (!low.constant() && !high.constant() && !is_opposed && !Builder::identical(low, high)) {
      selector_ = builder.selector(low, high);
      return;
    }
    // It has two values at most, by one bit.
    for (const bool bit : {false, true}) {
      values_[bit ? 1 : 0] =
          (high.constant().value_or(bit != (is_opposed && !low.constant())) ? 1 : -3) +
          (low.constant().value_or(bit) ? 2 : 0);
    }
    selector_ = only.constant() ? std::nullopt : std::optional(builder.selector(only));
  }

  /// `multiple(1)` is the other factor, and `multiple(3)` its triple.
  Linear times(const auto& multiple) const {
    const auto entry = [&](int value) {
      return Linear().add(value < 0 ? -1 : 1, multiple(std::abs(value)));
    };
    return selector_ ? builder_->pick(*selector_, {entry(values_[0]), entry(values_[1])})
                     : entry(values_[0]);
  }

 private:
  Builder* builder_;
  std::optional<Selector> selector_;
  std::array<int, 2> values_{1, 3};
};

/// `factor * 2^exponent` modulo 1.
Linear point_at(int factor, int exponent) {
  return {.constant = exponent < 0 ? static_cast<Torus>(factor) << (32 + exponent) : 0};
}

/// A column's phase: the sum over 2^(column+1), less the bits of it that are known.
struct ColumnPhase {
  Linear sum;
  double doubt = 0;
  /// What is no term, and so halves from each column to the next: its middle, and its doubt.
  double rest = 0;
  double rest_doubt = 0;
};

class PassBuilder {
 public:
  PassBuilder(Builder& builder, int first, int depth)
      : builder_(builder), first_(first), depth_(depth) {}

  /// The bits from the first column up of the rows, the `others` and a constant that is not
  /// negative. Nothing if a column is too noisy.
  std::optional<std::vector<Bit>> add_up(const Pass& pass, std::span<const Row> others,
                                         const BigInt& constant) {
    columns_.assign(pass.top - first_, {});
    for (const PackedRow& row : pass.rows) {
      add_row(row);
    }
    std::vector<Bit> sum;
    double rest = 0;
    double rest_doubt = 0;
    for (int column = first_; column < pass.top; ++column) {
      for (const Row& row : others) {
        if (const int position = column - row.column; position >= 0 && position < row.width) {
          add_bit(1, row.entered(position), column);
        }
      }
      const ColumnPhase& phase = at(column);
      rest = rest / 2 + phase.rest + (bit_test(constant, column) ? 0.5 : 0);
      rest_doubt = rest_doubt / 2 + phase.rest_doubt;
      const auto offset = std::lround(2 * half_turn * (std::ldexp(phase.sum.constant, -32) + rest));
      const int margin = margin_at(phase.doubt + rest_doubt);
      const std::optional<Bit> bit =
          margin < eighth_turn ? std::nullopt
                               : builder_.try_gate({phase.sum.addends, static_cast<Angle>(offset),
                                                    static_cast<Angle>(margin)},
                                                   "COLUMN");
      if (!bit) {
        return std::nullopt;
      }
      sum.push_back(*bit);
      add_bit(-1, *bit, column);
    }
    return sum;
  }

 private:
  int top() const { return first_ + static_cast<int>(columns_.size()); }
  ColumnPhase& at(int column) { return columns_[column - first_]; }

  /// It is a term while its wire is fine enough, and from then on 1/2, give or take as much.
  void add_bit(int sign, const Bit& given, int column) {
    Builder::of(given, &builder_);
    const Bit bit = Builder::fine(given);
    const int window = builder_.counters().window;
    for (int age = 0; age <= window && column + age < top(); ++age) {
      at(column + age).sum.add(sign, Builder::at_angle(bit, half_turn >> age));
    }
    if (const int later = column + window + 1; later < top()) {
      const std::optional<bool> known = bit.constant();
      const double half = std::ldexp(1, -window - 3);
      at(later).rest += sign * half * (known ? 2 * static_cast<int>(*known) : 1);
      at(later).rest_doubt += known ? 0 : half;
    }
  }

  /// Of `factor` times the row's multiplicand. A digit at one weight is a lane of its *spread*.
  Linear window_of(const ProductRow& row, const Window& window, int factor) {
    const int width = row.a->width();
    // The digits make the middle of the dropped values, which is half a step above the least.
    const bool is_least = !row.has_half() && window.low == row.dropped;
    Linear sum = is_least ? point_at(-factor, row.dropped + window.shift) : Linear();
    for (int p = window.low; p < std::min(width, -window.shift); p = digit_from(p + 1, width)) {
      auto digit = digits_.find({row.a.get(), p});
      if (digit == digits_.end()) {
        digit = digits_.try_emplace({row.a.get(), p}, builder_, Digit(row.a->value(), p)).first;
      }
      sum.add(1,
              digit->second.times([&](int e) { return point_at(factor * e, p + window.shift); }));
    }
    return sum;
  }

  void add_row(const PackedRow& packed) {
    const ProductRow& row = *packed.row;
    const int sign = row.sign == Sign::plus ? 1 : -1;
    // Lanes share a rotation only if all their entries stand before it.
    std::vector<std::array<Linear, 2>> entries;
    for (const int lane : packed.lanes) {
      const Window window(row, lane, depth_);
      entries.push_back({window_of(row, window, 1), window_of(row, window, 3)});
    }
    const DigitFactor digit(builder_, row.digit);
    int column = row.first();
    for (auto entry = entries.begin(); const int lane : packed.lanes) {
      Linear picked = digit.times([&](int e) { return (*entry)[e / 2]; });
      picked.add(row.is_lowest ? -1 : 0, entry++->front());
      for (; column <= lane && column < top(); ++column) {
        at(column).sum.add(sign * (1 << (lane - column)), picked);
        at(column).doubt += std::ldexp(Window(row, lane, depth_).tail, lane - column);
      }
    }
    for (; column < top(); ++column) {
      at(column).doubt += Window(row, column, Window::none).tail;
    }
    if (row.has_half() && row.first() < top()) {
      at(row.first()).rest -= sign / 4.0;
    }
  }

  Builder& builder_;
  int first_;
  int depth_;
  std::vector<ColumnPhase> columns_;
  std::map<std::pair<const Multiplicand*, int>, DigitFactor> digits_;
};

/// Rows of bits and a constant that add up to the products and `others`, modulo 2^width.
struct Addition {
  std::vector<Row> rows;
  BigInt constant;
};

// A pass before the last adds half of its range, so that its sum is not negative.
std::optional<Addition> run_passes(Builder& builder, const PassPlan& plan, int first,
                                   Addition others) {
  PassBuilder passes(builder, first, plan.depth);
  Addition earlier;
  for (const Pass& pass : plan.passes) {
    const bool is_all = plan.chained && &pass == &plan.passes.back();
    Addition& own = is_all ? others : earlier;
    if (is_all) {
      others.rows.insert(others.rows.end(), earlier.rows.begin(), earlier.rows.end());
      others.constant += earlier.constant;
    }
    const BigInt bias = is_all ? 0 : power_of_two(pass.top - 1);
    const BigInt constant = own.constant + bias;
    std::optional<std::vector<Bit>> sum =
        passes.add_up(pass, own.rows, constant - (floor_shift(constant, pass.top) << pass.top));
    if (!sum) {
      return std::nullopt;
    }
    own = {{{first, pass.top - first, false, Sign::plus,
             [bits = *std::move(sum)](int position) { return bits[position]; }}},
           -bias};
    if (!plan.chained) {
      others.rows.push_back(std::move(earlier.rows.front()));
      others.constant += std::exchange(earlier, {}).constant;
    }
  }
  return others;
}

}  // namespace

bool Heap::pack_products(int first, int width) {
  Builder* builder = nullptr;
  for (const ProductRow& row : products_) {
    builder = Builder::of(row.a->value(),
                          Builder::of(std::array{row.digit.low, row.digit.high}, builder));
  }
  if (builder == nullptr || !builder->has_tables()) {
    return false;
  }
  std::multimap<int, const ProductRow*, std::greater<>> by_top;
  for (const ProductRow& row : products_) {
    by_top.emplace(row.top(), &row);
  }
  std::vector<ProductRow> rows;
  std::ranges::transform(by_top, std::back_inserter(rows),
                         [](const auto& entry) { return *entry.second; });
  PackingTask task{rows, std::vector<int>(width), first, builder->counters(),
                   builder->options().noise_budget};
  for (const Row& row : rows_) {
    for (int column = row.column; column < std::min(width, row.column + row.width); ++column) {
      ++task.heights[column];
    }
  }
  // Operands that share wires are noisier than a plan knows, and get one with more room.
  while (const std::optional<PassPlan> plan = plan_passes(task)) {
    if (std::optional<Addition> sum = run_passes(*builder, *plan, first, {rows_, constant_})) {
      rows_ = std::move(sum->rows);
      constant_ = std::move(sum->constant);
      return true;
    }
    task.budget.units = task.budget.units * 3 / 4;
  }
  return false;
}

}  // namespace mktfhe::detail

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <iterator>
#include <optional>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/integer.hpp>

#include "operators/lent/arithmetic.hpp"
#include "operators/src/builder.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe {

using detail::Builder;
using detail::Operand;

namespace {

constexpr std::size_t max_entries = 4096;

/// Multiples of wires, whose sum is a bit.
using Sum = std::vector<Operand>;

/// Boolean functions of one index. Each is a sum of products that all of them share: a function of
/// the low bits, times whether the top one or two bits have some value.
class IndexFunctions {
 public:
  explicit IndexFunctions(std::vector<Bit> index) : index_(std::move(index)) {
    const Builder* builder = detail::common_builder(index_);
    by_pairs_ = builder != nullptr && index_.size() > 2 && builder->allows_narrow_gate(1 + 1 + 4);
    longest_form_ = detail::in_paper_style(index_) ? 1 : std::min(8, Builder::fan_in(builder));
    std::ranges::transform(index_, index_.begin(), by_pairs_ ? Builder::fine : Builder::refresh);
  }

  /// The one with this truth table, of `functions` in all.
  Bit build(std::span<const std::uint8_t> table, std::size_t functions) const {
    return to_bit(expand(table, functions));
  }

 private:
  Bit to_bit(Sum sum) const {
    if (std::ssize(sum) <= longest_form_) {
      return Builder::combine(sum);
    }
    std::vector<Bit> odd;
    for (const Operand& operand : sum) {
      if (operand.coefficient % 2 != 0) {
        odd.push_back(operand.bit);
      }
    }
    return detail::parity(odd);
  }

  Sum expand(std::span<const std::uint8_t> table, std::size_t functions) const {
    if (std::ranges::count(table, table.front()) == std::ssize(table)) {
      return Builder::merged(Sum{{table.front(), Bit(true)}});
    }
    const int bits = std::countr_zero(table.size());
    const int top_bits = by_pairs_ && bits > 2 ? 2 : 1;
    const std::size_t size = table.size() >> top_bits;
    const std::span<const Bit> top = std::span(index_).subspan(bits - top_bits, top_bits);
    functions <<= top_bits;
    Sum sum;
    for (int value = 0; value < 1 << top_bits; ++value) {
      Sum low = expand(table.subspan(value * size, size), functions);
      // A product for each wire of the low bits, or else a refresh and a product for each function.
      if (2 * functions < size) {
        low = {{1, Builder::refresh(to_bit(std::move(low)))}};
      }
      for (const auto& [coefficient, bit] : low) {
        const auto [plus, minus] = product(bit, top, value);
        sum.push_back({coefficient, plus});
        sum.push_back({-coefficient, minus});
      }
    }
    return Builder::merged(sum);
  }

  /// `bit * [top == value]` as a difference, from one rotation for all values.
  static std::array<Bit, 2> product(const Bit& bit, std::span<const Bit> top, int value) {
    if (top.size() == 2) {
      return {reaches(bit, top, value + 1), reaches(Bit(), top, value + 1)};
    }
    const Bit both = bit.constant() == true ? top[0] : bit & top[0];
    return value == 1 ? std::array{both, Bit()} : std::array{bit, both};
  }

  /// `bit + top >= threshold`.
  static Bit reaches(const Bit& bit, std::span<const Bit> top, int threshold) {
    const std::array<Operand, 3> sum{{{1, bit}, {1, top[0]}, {2, top[1]}}};
    if (std::optional<Bit> result = detail::try_at_least(sum, threshold)) {
      return *std::move(result);
    }
    const Bit low = threshold % 2 == 0 ? bit & top[0] : bit | top[0];
    return threshold <= 2 ? low | top[1] : low & top[1];
  }

  std::vector<Bit> index_;
  bool by_pairs_;
  int longest_form_;
};

}  // namespace

Integer look_up(const Integer& index, std::span<const BigInt> table) {
  const BigInt& first = index.range().min();
  const BigInt values = index.range().max() - first + 1;
  if (values > max_entries || values != table.size()) {
    throw InvalidArgument(fmt::format(
        "a table needs an entry for each value of its index, and {} at most: it has {} for {}",
        max_entries, table.size(), values.str()));
  }
  const auto [least, greatest] = std::ranges::minmax_element(table);
  const Range range(*least, *greatest);

  // The low bits of the index tell its values apart. A pattern that none has repeats the last.
  const std::size_t patterns = std::bit_ceil(table.size());
  const auto start = ((first % patterns + patterns) % patterns).convert_to<std::size_t>();
  std::vector truth_tables(range.width(), std::vector<std::uint8_t>(patterns));
  for (std::size_t entry = 0; entry < patterns; ++entry) {
    const std::vector<bool> encoded = range.encode(table[std::min(entry, table.size() - 1)]);
    for (std::size_t position = 0; position < encoded.size(); ++position) {
      truth_tables[position][(start + entry) % patterns] = encoded[position] ? 1 : 0;
    }
  }
  const IndexFunctions functions(low_bits(index, std::countr_zero(patterns)));
  std::vector<Bit> bits;
  std::ranges::transform(truth_tables, std::back_inserter(bits), [&](const auto& truth_table) {
    return functions.build(truth_table, truth_tables.size());
  });
  return {std::move(bits), range};
}

}  // namespace mktfhe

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
using detail::Grain;
using detail::Operand;

namespace {

constexpr std::size_t max_entries = 4096;
/// Where tables choose by the higher bits of an index, sums of products serve these low ones.
constexpr int bits_by_sums = 4;

/// Multiples of wires, whose sum is a bit.
using Sum = std::vector<Operand>;

/// Boolean functions of one index. Each is a sum of products that all of them share: a function of
/// the low bits, times whether the top one or two bits have some value.
class IndexFunctions {
 public:
  explicit IndexFunctions(std::vector<Bit> index) : index_(std::move(index)) {
    const Builder* builder = detail::common_builder(index_);
    by_pairs_ = index_.size() > 2 && takes_pairs(builder);
    longest_form_ = detail::in_paper_style(index_) ? 1 : std::min(8, Builder::fan_in(builder));
    std::ranges::transform(index_, index_.begin(), by_pairs_ ? Builder::fine : Builder::refresh);
  }

  static bool takes_pairs(const Builder* builder) {
    return builder != nullptr && builder->allows_narrow_gate(1 + 1 + 4);
  }

  /// The one with this truth table, of `functions` in all.
  Bit build(std::span<const std::uint8_t> table, std::size_t functions) const {
    return to_bit(expand(table, functions));
  }

  /// Likewise as an entry of a table, which is quiet enough as a sum of coarse wires.
  Bit entry(Builder& builder, std::span<const std::uint8_t> table) const {
    Sum sum = expand(table, table.size(), Grain::coarse);
    return builder.entry(Builder::combine(sum));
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

  Sum expand(std::span<const std::uint8_t> table, std::size_t functions,
             Grain grain = Grain::fine) const {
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
        const auto [plus, minus] = product(bit, top, value, grain);
        sum.push_back({coefficient, plus});
        sum.push_back({-coefficient, minus});
      }
    }
    return Builder::merged(sum);
  }

  /// `bit * [top == value]` as a difference, from one rotation for all values.
  static std::array<Bit, 2> product(const Bit& bit, std::span<const Bit> top, int value,
                                    Grain grain) {
    if (top.size() == 2) {
      return {reaches(bit, top, value + 1, grain), reaches(Bit(), top, value + 1, grain)};
    }
    const Bit both = bit.constant() == true ? top[0] : bit & top[0];
    return value == 1 ? std::array{both, Bit()} : std::array{bit, both};
  }

  /// `bit + top >= threshold`.
  static Bit reaches(const Bit& bit, std::span<const Bit> top, int threshold, Grain grain) {
    const std::array<Operand, 3> sum{{{1, bit}, {1, top[0]}, {2, top[1]}}};
    if (std::optional<Bit> result = detail::try_at_least(sum, threshold, grain)) {
      return *std::move(result);
    }
    const Bit low = threshold % 2 == 0 ? bit & top[0] : bit | top[0];
    return threshold <= 2 ? low | top[1] : low & top[1];
  }

  std::vector<Bit> index_;
  bool by_pairs_;
  int longest_form_;
};

using TruthTables = std::vector<std::vector<std::uint8_t>>;

/// A word of sums for each value of the higher bits, each of which then halves the words.
std::vector<Bit> chosen_words(Builder& builder, std::vector<Bit> index,
                              const TruthTables& truth_tables) {
  constexpr std::size_t size = std::size_t{1} << bits_by_sums;
  const IndexFunctions functions({index.begin(), index.begin() + bits_by_sums});
  std::vector<Bit> words;
  for (std::size_t first = 0; first < truth_tables.front().size(); first += size) {
    for (const std::vector<std::uint8_t>& truth_table : truth_tables) {
      words.push_back(functions.entry(builder, std::span(truth_table).subspan(first, size)));
    }
  }
  for (; index.size() > bits_by_sums; index.pop_back()) {
    const std::size_t half = words.size() / 2;
    words = detail::select_each(index.back(), std::span(words).last(half),
                                std::span(words).first(half));
  }
  return words;
}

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
  const std::vector<Bit> index_bits = low_bits(index, std::countr_zero(patterns));
  if (Builder* builder = detail::common_builder(index_bits);
      index_bits.size() > bits_by_sums && detail::selects_by_table(builder, patterns) &&
      IndexFunctions::takes_pairs(builder)) {
    return {chosen_words(*builder, index_bits, truth_tables), range};
  }
  const IndexFunctions functions(index_bits);
  std::vector<Bit> bits;
  std::ranges::transform(truth_tables, std::back_inserter(bits), [&](const auto& truth_table) {
    return functions.build(truth_table, truth_tables.size());
  });
  return {std::move(bits), range};
}

}  // namespace mktfhe

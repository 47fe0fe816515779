#include "operators/src/heap.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <iterator>
#include <optional>
#include <queue>
#include <utility>

#include "mktfhe/lent/power_of_two.hpp"
#include "operators/src/builder.hpp"
#include "operators/src/counter.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe::detail {
namespace {

/// Rows are compressed this many at a time, which bounds the wires that are alive at once.
constexpr std::size_t rows_per_pass = 128;
/// A pass leaves its latest bits alone, so that no carry ripples along it.
constexpr std::size_t bits_between_passes = 4;
/// A sum through this many adders is refreshed, or it would keep all their wires alive.
constexpr int tall_column = 8;
/// Rounding the compensation to the lowest kept column biases a result by at most 2^-5, and by 2^-3
/// where it may be off by more than 1.
constexpr int least_guard_bits(int error_bound) { return error_bound == 1 ? 4 : 2; }

/// What a cut takes from a sum, and what it leaves of the rows' halves.
struct Loss {
  BigInt least;
  BigInt most;
  BigInt mean_quarters;
  BigInt halves;

  void add(const Row& row, int cut) {
    const int dropped = std::clamp(cut - row.column, 0, row.width);
    if (dropped > 0) {
      const auto quarters = [&](int position) {
        return row.is_complemented(position) ? 4 - row.quarters_set : row.quarters_set;
      };
      const BigInt lowest = power_of_two(row.column);
      const BigInt highest = lowest << (dropped - 1);
      most += 2 * highest - lowest;
      mean_quarters += quarters(dropped - 1) * highest + quarters(0) * (highest - lowest);
    }
  }

  // The dropped digits are within half a step of zero. The lowest row has 0 to a whole step, times
  // a factor from -2 to 1.
  void add(const ProductRow& row) {
    if (row.dropped > 0) {
      const BigInt half = (row.sign == Sign::plus ? 1 : -1) * power_of_two(row.first() - 1);
      const BigInt one_end = (row.is_lowest ? -4 : -3) * half;
      const BigInt other_end = (row.is_lowest ? 2 : 3) * half;
      least += std::min(one_end, other_end);
      most += std::max(one_end, other_end);
      mean_quarters -= row.is_lowest && !row.vanishes() ? 2 * half : 0;
      halves += row.has_half() ? half : 0;
    }
  }
};

/// Bits by column, modulo 2^width. It works from the lowest column up.
class Columns {
 public:
  Columns(int width, const BigInt& constant, bool two_rows)
      : bits_(width),
        adders_(width),
        constant_(constant - (floor_shift(constant, width) << width)),
        two_rows_(two_rows) {}

  /// Takes the bits that `rows` have in the column.
  void fill(int column, std::span<const Row> rows) {
    for (const Row& row : rows) {
      const int position = column - row.column;
      if (position >= 0 && position < row.width) {
        push(column, row.entered(position));
      }
    }
  }

  /// Runs full adders, each on the three earliest bits, until at most `keep` are left.
  void compress(int column, std::size_t keep) {
    std::vector<Bit>& bits = bits_[column];
    if (bits.size() <= keep) {
      return;
    }
    if (is_top(column)) {
      bits = {parity(bits)};
      return;
    }
    using Arrival = std::pair<std::int64_t, std::size_t>;  // time, index
    std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> queue;
    const auto enqueue = [&](std::size_t index) {
      queue.emplace(bits[index].constant() ? -1 : std::int64_t{Builder::depth(bits[index])}, index);
    };
    const auto take = [&] {
      const std::size_t index = queue.top().second;
      queue.pop();
      return std::move(bits[index]);
    };
    for (std::size_t index = 0; index < bits.size(); ++index) {
      enqueue(index);
    }
    for (; queue.size() > keep; ++adders_[column]) {
      std::array earliest{take(), take(), take()};
      auto [sum, carry] =
          full_adder(std::move(earliest[0]), std::move(earliest[1]), std::move(earliest[2]));
      push(column + 1, std::move(carry));
      bits.push_back(std::move(sum));
      enqueue(bits.size() - 1);
    }
    std::vector<Bit> left(queue.size());
    std::ranges::generate(left, take);
    bits = std::move(left);
  }

  /// The column, its share of the constant included, as exactly `keep` bits.
  std::vector<Bit> close(int column, std::size_t keep) {
    std::vector<Bit>& bits = bits_[column];
    if (bit_test(constant_, column)) {
      bits.emplace_back(true);
    }
    if (bits.size() > keep && (bits.size() - keep) % 2 != 0) {
      bits.emplace_back(false);  // makes the first adder a half adder
    }
    compress(column, keep);
    bits.resize(keep);
    if (adders_[column] >= tall_column) {
      std::ranges::transform(bits, bits.begin(), Builder::refresh);
    }
    return std::move(bits);
  }

  /// Leaves one bit of the column, by the counters that came up from the last. `is_final` says
  /// that no more rows will come, and adds the constant's share.
  Bit count(int column, bool is_final) {
    Counters& counters = counters_ ? *counters_ : counters_.emplace(*builder_, two_rows_);
    std::vector<Bit> bits = without_repeats(column);
    if (is_final && bit_test(constant_, column)) {
      bits.emplace_back(true);
    }
    auto [sum, carry] = counters.add_column(std::move(bits), is_top(column));
    if (is_top(column)) {
      counters_.reset();
    } else {
      push(column + 1, std::move(carry));
    }
    return std::move(sum);
  }

  /// Shrinks a column that more rows will join.
  void thin(int column) {
    if (has_counters()) {
      push(column, count(column, false));
    } else {
      compress(column, bits_between_passes);
    }
  }

  /// Of the circuit that its bits so far belong to.
  bool has_counters() const { return builder_ != nullptr && builder_->has_counters(); }
  bool has_shallow_adders() const {
    return builder_ != nullptr && builder_->options().adders == Adders::shallow;
  }

 private:
  bool is_top(int column) const { return column + 1 == static_cast<int>(bits_.size()); }

  void push(int column, Bit bit) {
    builder_ = Builder::of(bit, builder_);
    if (!bit.constant()) {
      bits_[column].push_back(std::move(bit));
    } else if (bit.constant() == true) {
      constant_ += power_of_two(column);
    }
  }

  /// Empties the column. A bit that it has twice moves up, and one with its complement makes 1.
  std::vector<Bit> without_repeats(int column) {
    std::vector<Bit> distinct;
    for (Bit& bit : std::exchange(bits_[column], {})) {
      const auto same = std::ranges::find_if(
          distinct, [&](const Bit& other) { return Builder::same_wire(bit, other); });
      if (same == distinct.end()) {
        distinct.push_back(std::move(bit));
        continue;
      }
      if (!Builder::identical(bit, *same)) {
        push(column, Bit(true));
      } else if (!is_top(column)) {
        push(column + 1, std::move(bit));
      }
      distinct.erase(same);
    }
    return distinct;
  }

  std::vector<std::vector<Bit>> bits_;
  std::vector<int> adders_;
  BigInt constant_;
  bool two_rows_;
  Builder* builder_ = nullptr;
  std::optional<Counters> counters_;
};

/// Closes the columns from `first` up, whose first is filled, as two rows and a carry into them,
/// and adds those with a prefix adder.
std::vector<Bit> add_shallow(Columns& columns, std::span<const Row> rows, int first, int width) {
  const std::vector<Bit> lowest = columns.close(first, 3);
  std::vector<Bit> a{lowest[0]};
  std::vector<Bit> b{lowest[1]};
  for (int column = first + 1; column < width; ++column) {
    columns.fill(column, rows);
    const std::vector<Bit> pair = columns.close(column, 2);
    a.push_back(pair[0]);
    b.push_back(pair[1]);
  }
  const std::size_t top = a.size() - 1;
  const std::vector<Bit> carry =
      carries(std::span(a).first(top), std::span(b).first(top), lowest[2]);
  std::vector<Bit> sum;
  sum.reserve(a.size());
  for (std::size_t i = 0; i < top; ++i) {
    sum.push_back(sum_bit(a[i], b[i], carry[i], carry[i + 1]));
  }
  sum.push_back(parity(std::array{a[top], b[top], carry[top]}));
  return sum;
}

/// The bits of columns `first` to `width - 1` of the sum.
std::vector<Bit> add_rows(std::span<Row> rows, const BigInt& constant, int first, int width) {
  const auto long_rows = std::ranges::count_if(rows, [](const Row& row) { return row.width > 1; });
  Columns columns(width, constant, long_rows <= 2 && rows.size() <= 3);
  for (; rows.size() > rows_per_pass; rows = rows.subspan(rows_per_pass)) {
    const std::span<Row> pass = rows.first(rows_per_pass);
    for (int column = first; column < width; ++column) {
      columns.fill(column, pass);
      columns.thin(column);
    }
    std::ranges::fill(pass, Row{});
  }
  std::vector<Bit> sum;
  for (int column = first; column < width; ++column) {
    columns.fill(column, rows);
    if (columns.has_shallow_adders()) {
      std::ranges::move(add_shallow(columns, rows, column, width), std::back_inserter(sum));
      break;
    }
    sum.push_back(columns.has_counters() ? columns.count(column, true)
                                         : columns.close(column, 1).front());
  }
  return sum;
}

}  // namespace

BigInt floor_shift(const BigInt& value, int count) {
  return value >= 0 ? value >> count : -1 - ((-1 - value) >> count);
}

void Heap::add(Row row) {
  const BigInt top = row.is_signed ? power_of_two(row.width - 1) : 0;
  constant_ -= (row.sign == Sign::plus ? top : power_of_two(row.width) - 1 - top) << row.column;
  rows_.push_back(std::move(row));
}

// A row of the other sign has all its bits complemented: -x = ~x - (2^width - 1).
void Heap::add(Heap other, Sign sign) {
  constant_ += sign == Sign::plus ? other.constant_ : -other.constant_;
  for (Row& row : other.rows_) {
    if (sign == Sign::minus) {
      row.sign = row.sign == Sign::plus ? Sign::minus : Sign::plus;
      constant_ -= (power_of_two(row.width) - 1) << row.column;
    }
    rows_.push_back(std::move(row));
  }
  for (ProductRow& row : other.products_) {
    row.sign = row.sign == sign ? Sign::plus : Sign::minus;
    products_.push_back(std::move(row));
  }
}

void Heap::add(Integer value, int column, Sign sign) {
  const int width = value.width();
  const bool is_signed = value.range().is_signed();
  add({column, width, is_signed, sign,
       [number = std::move(value)](int position) { return number.bits()[position]; }});
}

// With D in [least, most] left out below the cut and C added instead, the error of the result times
// 2^f lies in [C - most - (2^f - 2^cut), C - least]. C centres it, and the cut is the highest that
// bounds it.
int Heap::truncate(int fraction_bits, int error_bound) {
  const BigInt one = power_of_two(fraction_bits);
  for (int cut = std::max(fraction_bits - least_guard_bits(error_bound), 0);; --cut) {
    Loss loss;
    for (const Row& row : rows_) {
      loss.add(row, cut);
    }
    for (ProductRow& row : products_) {
      row.cut_at(cut);
      loss.add(row);
    }
    const BigInt kept = constant_ + loss.halves;
    const BigInt offset = (floor_shift(kept + loss.mean_quarters / 4 + one / 2, cut) << cut) - kept;
    if (cut == 0 || (offset - loss.least < error_bound * one &&
                     offset + power_of_two(cut) + (error_bound - 1) * one > loss.most)) {
      constant_ = kept + offset;
      return cut;
    }
  }
}

Integer Heap::total(const Range& range, int fraction_bits, int error_bound) && {
  const int cut = truncate(fraction_bits, error_bound);
  const int width = fraction_bits + range.width();
  std::erase_if(products_,
                [&](const ProductRow& row) { return row.vanishes() || row.first() >= width; });
  if (!pack_products(cut, width)) {
    for (const ProductRow& row : std::exchange(products_, {})) {
      row.add_plain(*this);
    }
  }
  std::vector<Bit> bits = add_rows(rows_, constant_, cut, width);
  bits.erase(bits.begin(), bits.begin() + (fraction_bits - cut));
  return {std::move(bits), range};
}

}  // namespace mktfhe::detail

#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "operators/src/builder.hpp"

namespace mktfhe::detail {

/// Adds up bits along the columns of a heap, at one bootstrap a column however many they are. No
/// carry is ever computed. With x_i the bits that it took in column i, s_i its result there and C
/// the carry into the oldest of the d columns in its window,
///
///     x_j/2 + (x_(j-1) - s_(j-1))/4 + ... + (x_(j-d) - s_(j-d) + C)/2^(d+1) = s_j/2  (mod 1).
///
/// The gate puts the middle of C's range in the place of C, which takes a part of its margin.
class Counter {
 public:
  /// A window of 1 reads any bits, and a wider one fine wires.
  Counter(const CounterShape& shape, NoiseBudget budget) : shape_(shape), budget_(budget) {}

  /// Adds the bit in the current column, unless a gate would then be too noisy. A new counter
  /// takes any two.
  bool take(const Bit& bit);
  /// The sum's bit in the current column. The next one then begins.
  Bit finish_column();
  bool has_carry() const { return columns_.back().carry.most > 0; }

 private:
  struct Bounds {
    int least = 0;
    int most = 0;

    int spread() const { return most - least; }
  };
  struct Column {
    /// Into it.
    Bounds carry;
    int constant = 0;
    std::vector<Bit> bits;
    Bit sum;

    Bounds carry_out() const;
  };

  int age_of(const Column& column) const { return static_cast<int>(&columns_.back() - &column); }
  bool add_noise_of(const Bit& bit);
  bool holds_wire_of(const Bit& bit) const;
  Bit bootstrap() const;

  CounterShape shape_;
  NoiseBudget budget_;
  /// The window and then the current column. It starts anew wherever the carry is known.
  std::vector<Column> columns_{1};
  /// What the bits so far add to the squared coefficients of this column's gate and the next ones'.
  std::vector<int> norms_ = std::vector<int>(shape_.window + 1);
};

/// The counters that run side by side along one heap, each feeding a later one.
class Counters {
 public:
  /// A heap of `two_rows` gets narrow windows alone: they cost no more, and read coarse bits too.
  Counters(const Builder& builder, bool two_rows);

  struct Result {
    Bit sum;
    /// For the next column.
    Bit carry;
  };

  /// Adds up the next column. The top one needs no carries.
  Result add_column(std::vector<Bit> bits, bool is_top);

 private:
  struct Team {
    CounterShape shape;
    std::vector<Counter> counters;
  };
  using Queue = std::deque<Bit>;

  void pair_coarse_bits(Queue& queue);
  void run(Team& team, Queue& queue, bool is_top) const;

  NoiseBudget budget_;
  bool two_rows_;
  Team pairs_;
  Team wide_;
};

}  // namespace mktfhe::detail

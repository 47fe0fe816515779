#include "operators/src/counter.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "operators/src/logic.hpp"

namespace mktfhe::detail {
namespace {

bool is_variable(const Bit& bit) { return !bit.constant(); }
bool is_coarse(const Bit& bit) { return !Builder::is_fine(bit); }

/// Offers a counter the queue's bits from the front, until it has `most`. Constants cost margin, so
/// only one that gets all that is left is offered those.
void feed(Counter& counter, std::deque<Bit>& queue, std::size_t most) {
  const bool is_last = most >= queue.size();
  const auto offer = [&](bool variables) {
    for (auto bit = queue.begin(); bit != queue.end() && most > 0;) {
      if (is_variable(*bit) == variables && counter.take(*bit)) {
        bit = queue.erase(bit);
        --most;
      } else {
        ++bit;
      }
    }
  };
  offer(true);
  if (is_last) {
    offer(false);
  }
}

void finish_into(std::deque<Bit>& queue, Counter& counter) {
  if (Bit sum = counter.finish_column(); sum.constant() != false) {
    queue.push_back(std::move(sum));
  }
}

void drop_finished(std::vector<Counter>& counters) {
  std::erase_if(counters, [](const Counter& counter) { return !counter.has_carry(); });
}

}  // namespace

Counter::Bounds Counter::Column::carry_out() const {
  return {(carry.least + constant) / 2,
          (carry.most + constant + static_cast<int>(bits.size())) / 2};
}

bool Counter::take(const Bit& bit) {
  Column& column = columns_.back();
  const int one = bit.constant() == true ? 1 : 0;
  const int taken = column.constant + static_cast<int>(column.bits.size());
  const Bounds carry{(column.carry.least + column.constant + one) / 2,
                     (column.carry.most + taken + 1) / 2};
  if (shape_.margin(carry.spread()) < eighth_turn) {
    return false;
  }
  if (bit.constant()) {
    column.constant += one;
    return true;
  }
  Bit wire = shape_.window > 1 ? Builder::fine(bit) : bit;
  if (shape_.window > 1 && !add_noise_of(wire)) {
    return false;
  }
  column.bits.push_back(std::move(wire));
  return true;
}

// A wire that is in the window already adds in amplitude, up to half a turn. Room is kept for the
// sums, which are wires of their own.
bool Counter::add_noise_of(const Bit& bit) {
  const int window = shape_.window;
  const int greatest = 1 << window;
  std::vector<int> norms = norms_;
  std::vector<int> earlier(norms.size());
  for (const Column& column : columns_) {
    const auto is_same = [&](const Bit& other) { return Builder::same_wire(bit, other); };
    const int uses = static_cast<int>(std::ranges::count_if(column.bits, is_same)) +
                     (is_same(column.sum) ? 1 : 0);
    for (int ahead = 0; ahead + age_of(column) <= window; ++ahead) {
      earlier[ahead] += uses * (greatest >> (ahead + age_of(column)));
    }
  }
  for (int ahead = 0; ahead <= window; ++ahead) {
    const int before = std::min(earlier[ahead], greatest);
    const int after = std::min(earlier[ahead] + (greatest >> ahead), greatest);
    norms[ahead] += after * after - before * before;
    const std::ptrdiff_t oldest = std::ssize(columns_) - 1 + ahead - window;
    const int spread = oldest < 0 ? 0 : columns_[oldest].carry.spread();
    if (!is_within(budget_, norms[ahead] + shape_.window_norm(), shape_.margin(spread))) {
      return false;
    }
  }
  norms_ = std::move(norms);
  return true;
}

bool Counter::holds_wire_of(const Bit& bit) const {
  const auto is_same = [&](const Bit& other) { return Builder::same_wire(bit, other); };
  return std::ranges::any_of(columns_, [&](const Column& column) {
    return std::ranges::any_of(column.bits, is_same) || is_same(column.sum);
  });
}

Bit Counter::bootstrap() const {
  const int unit = half_turn >> age_of(columns_.front());
  std::vector<Operand> operands;
  int constant = 0;
  for (int factor = 1; const Column& column : columns_) {
    constant += factor * column.constant;
    for (const Bit& bit : column.bits) {
      operands.push_back({factor, bit});
    }
    operands.push_back({-factor, column.sum});
    factor *= 2;
  }
  const Bounds carry = columns_.front().carry;
  if (shape_.window > 1) {
    return Builder::rotate(operands,
                           {unit, unit * (2 * constant + carry.least + carry.most) / 2,
                            quarter_turn - unit * carry.spread() / 2},
                           "COUNT");
  }
  // These are quarter turns, so any form will do, and is refreshed if need be.
  for (Operand& operand : operands) {
    operand.coefficient *= unit / quarter_turn;
  }
  const int offset_eighths = unit / eighth_turn * (constant + carry.least);
  return Builder::bootstrap(operands, (offset_eighths + (unit == half_turn ? 0 : 1)) % 8, "ADD");
}

Bit Counter::finish_column() {
  Bit sum = bootstrap();
  const Bounds carry = columns_.back().carry_out();
  if (carry.spread() == 0) {
    columns_.clear();
    std::ranges::fill(norms_, 0);
  } else {
    if (shape_.window > 1) {
      for (sum = Builder::fine(sum); holds_wire_of(sum);) {
        sum = Builder::copy(sum);
      }
    }
    columns_.back().sum = sum;
    if (std::ssize(columns_) > shape_.window) {
      columns_.erase(columns_.begin());
    }
    norms_.erase(norms_.begin());
    norms_.push_back(0);
  }
  columns_.emplace_back().carry = carry;
  return sum;
}

Counters::Counters(const Builder& builder, bool two_rows)
    : budget_(builder.options().noise_budget), two_rows_(two_rows), wide_{builder.counters()} {}

Counters::Result Counters::add_column(std::vector<Bit> bits, bool is_top) {
  Queue queue(std::make_move_iterator(bits.begin()), std::make_move_iterator(bits.end()));
  const auto height = std::ranges::count_if(queue, is_variable);
  const auto coarse = std::ranges::count_if(queue, is_coarse);
  const bool few_and_coarse = height <= 3 && coarse >= std::max<std::ptrdiff_t>(height - 1, 1);
  if (two_rows_ || (few_and_coarse && wide_.counters.empty())) {
    run(pairs_, queue, is_top);
  } else {
    pair_coarse_bits(queue);
    run(wide_, queue, is_top);
  }
  if (is_top || queue.size() < 2) {
    return {queue.empty() ? Bit() : parity(std::vector(queue.begin(), queue.end())), Bit()};
  }
  // What `run` leaves is a bit y and a constant 1, and y + 1 = !y + 2y.
  const Bit& last = is_variable(queue.front()) ? queue.front() : queue.back();
  return {!last, last};
}

// One bootstrap makes a fine wire of two coarse bits, where a refresh makes it of one.
void Counters::pair_coarse_bits(Queue& queue) {
  Queue coarse;
  std::ranges::copy_if(queue, std::back_inserter(coarse), is_coarse);
  std::erase_if(queue, is_coarse);
  for (std::size_t i = 0; i < pairs_.counters.size() || coarse.size() >= 2; ++i) {
    if (i == pairs_.counters.size()) {
      pairs_.counters.emplace_back(pairs_.shape, budget_);
    }
    feed(pairs_.counters[i], coarse, pairs_.shape.rows);
    finish_into(queue, pairs_.counters[i]);
  }
  drop_finished(pairs_.counters);
  queue.insert(queue.end(), coarse.begin(), coarse.end());
}

// Each counter in use takes `rows` bits and gives one back. The others get none, so that their
// carries run out.
void Counters::run(Team& team, Queue& queue, bool is_top) const {
  std::vector<Counter>& counters = team.counters;
  const std::size_t rows = team.shape.rows;
  const auto height = [&] {
    return static_cast<std::size_t>(std::ranges::count_if(queue, is_variable));
  };
  std::size_t in_use = 0;
  for (const std::size_t bits = height() + counters.size();
       in_use < counters.size() && bits > 1 + in_use * rows;) {
    ++in_use;
  }
  if (in_use == 0 && !counters.empty() && !queue.empty()) {
    in_use = 1;
  }
  for (std::size_t i = in_use; i < counters.size(); ++i) {
    finish_into(queue, counters[i]);
  }
  // The last may go past its rows where the noise allows it, which saves starting another.
  const auto step = [&](Counter& counter) {
    const bool is_last = &counter + 1 >= counters.data() + in_use && height() < 2 * rows;
    feed(counter, queue, is_last ? queue.size() : rows);
    finish_into(queue, counter);
  };
  std::for_each_n(counters.begin(), in_use, step);
  while (!is_top && (queue.size() > 2 || height() > 1)) {
    step(counters.emplace_back(team.shape, budget_));
  }
  drop_finished(counters);
}

}  // namespace mktfhe::detail

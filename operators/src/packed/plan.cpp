#include "operators/src/packed/plan.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "operators/src/packed/window.hpp"

namespace mktfhe::detail {
namespace {

/// A row's rotation, with its part of a packing and the sums of its entries.
constexpr double table_cost = 1.2;
/// The part of a multiplicand's gates that one product pays, since others may share them.
constexpr double unshared = 0.5;
/// Keeps a column's terms and their coefficients within 16 bits.
constexpr std::size_t most_rows = 512;

/// What one column's gate has to bear.
struct Load {
  double norm = 0;
  double doubt = 0;
};

int ceil_over(int x, int divisor) { return (x + divisor - 1) / divisor; }

/// Plans for one depth and one `stride`, which is the most columns that a lane serves on average.
class PassPlanner {
 public:
  PassPlanner(const PackingTask& task, int stride, int depth)
      : task_(task),
        width_(static_cast<int>(task.heights.size())),
        stride_(stride),
        depth_(depth) {}

  /// From the last pass down, each takes the highest rows that are left, as many as it can.
  /// Nothing unless that costs less than `limit`.
  std::optional<PassPlan> plan(bool chained, double limit) const {
    PassPlan plan{depth_, chained};
    const int lanes = task_.budget.tables.lanes;
    const int spread_lanes = (depth_ - 1) * (stride_ == 1 ? 2 : 1);
    plan.cost =
        unshared * static_cast<double>(task_.rows.size()) * (2 + ceil_over(spread_lanes, lanes));
    for (std::span<const ProductRow> left = task_.rows; !left.empty() && plan.cost < limit;) {
      const bool takes_bits = chained && plan.passes.empty();
      const int top = takes_bits ? width_ : std::min(width_, top_of(left));
      Pass pass = fill(left, top, takes_bits, false);
      if (chained && pass.rows.size() < left.size()) {
        pass = fill(left, top, takes_bits, true);
      }
      if (pass.rows.empty()) {
        return std::nullopt;
      }
      plan.cost += top - task_.first;
      for (const PackedRow& row : pass.rows) {
        plan.cost += table_cost * ceil_over(static_cast<int>(row.lanes.size()), lanes);
      }
      left = left.subspan(pass.rows.size());
      plan.passes.push_back(std::move(pass));
    }
    plan.cost += chained ? 0 : counting_cost(static_cast<double>(plan.passes.size()));
    std::ranges::reverse(plan.passes);
    return plan.cost < limit ? std::optional(std::move(plan)) : std::nullopt;
  }

  /// Of the counters that add that many more rows to the heap's bits.
  double counting_cost(double rows) const {
    double cost = 0;
    for (const int height : std::span(task_.heights).subspan(task_.first)) {
      cost += std::ceil(std::max(height + rows - 1, 0.0) / (task_.counters.rows - 1));
    }
    return cost;
  }

 private:
  static int top_of(std::span<const ProductRow> rows) {
    double size = 0;
    for (const ProductRow& row : rows) {
      size += std::ldexp(1, std::max(row.top() - rows.front().top(), -16));
    }
    return rows.front().top() + std::ilogb(size) + 2;
  }

  Pass fill(std::span<const ProductRow> rows, int top, bool takes_bits, bool takes_pass) const {
    // A bit is read for `window` columns, and is in doubt from then on. So are the sum's own.
    const int window = task_.counters.window;
    const auto height = [&](int column) {
      return column < task_.first ? 0
                                  : (takes_bits ? task_.heights[column] : 0) + (takes_pass ? 1 : 0);
    };
    std::vector<Load> loads(top - task_.first);
    double doubt = 0;
    for (int column = task_.first; Load & load : loads) {
      load = {static_cast<double>(task_.counters.window_norm()), doubt};
      for (int age = 0; age <= window; ++age) {
        load.norm += height(column - age) << (2 * (window - age));
      }
      doubt = doubt / 2 + std::ldexp(height(column++ - window) + 1, -window - 3);
    }
    Pass pass{{}, top};
    for (const ProductRow& row : rows.first(std::min(rows.size(), most_rows))) {
      PackedRow packed{&row, lanes_of(row, top)};
      if (!add_load(packed, loads)) {
        break;
      }
      pass.rows.push_back(std::move(packed));
    }
    return pass;
  }

  /// Windows lie where the digits weigh 1/2, 1/8, ..., since the first is then a constant. Where
  /// there are more such places than lanes, every other is left out from the bottom, where windows
  /// have few digits. All rows leave out the same places of the multiplicand, so they share tables.
  std::vector<int> lanes_of(const ProductRow& row, int top) const {
    const int origin = row.column - (row.is_lowest ? 1 : 0) + row.a->width() + 1;
    const int last = std::min(top - 1, origin + depth_ - 5);
    const int gap = std::min(stride_, 2);
    const int first = row.first() + ((row.first() - origin) & (gap - 1));
    const int places = last < row.first() ? 0 : ceil_over(std::max(last - first, 0), gap) + 1;
    const int lanes = task_.budget.tables.lanes;
    int excess = places - lanes * ceil_over(gap * places, stride_ * lanes);
    const int kept_first = 2 * excess < places && ((first - origin) & 2) != 0 ? 1 : 0;
    std::vector<int> columns;
    for (int place = 0; place < places; ++place) {
      if (place % 2 != kept_first || excess-- <= 0) {
        columns.push_back(first + gap * place);
      }
    }
    return columns;
  }

  /// Whether every column can bear it.
  bool add_load(const PackedRow& packed, std::vector<Load>& loads) const {
    const ProductRow& row = *packed.row;
    const int top = task_.first + static_cast<int>(loads.size());
    auto lane = packed.lanes.begin();
    for (int column = row.first(); column < top; ++column) {
      lane += lane != packed.lanes.end() && *lane < column ? 1 : 0;
      const bool has_lane = lane != packed.lanes.end();
      const Window window(row, has_lane ? *lane : column, has_lane ? depth_ : Window::none);
      const int multiple = has_lane ? 1 << (*lane - column) : 1;
      const int digits =
          std::max(digit_from(-1 - window.shift, row.a->width()) - window.low + 1, 0) / 2;
      // The lowest row reads its window twice, and two rows share one that serves four columns.
      const double repeats = (row.is_lowest ? 4 : 1) * (multiple > 2 ? 1.5 : 1);
      Load& load = loads[column - task_.first];
      load.norm +=
          has_lane ? multiple * multiple * (task_.budget.tables.weight + repeats * digits) : 0;
      load.doubt += multiple * window.tail;
      const int margin = margin_at(load.doubt);
      if (margin < eighth_turn || !is_within(task_.budget, static_cast<int>(load.norm), margin)) {
        return false;
      }
    }
    return true;
  }

  const PackingTask& task_;
  int width_;
  int stride_;
  int depth_;
};

/// A gate for each bit and each digit, the multiplicands' triples, and the counters.
double plain_cost(const PackingTask& task) {
  const int width = static_cast<int>(task.heights.size());
  double bits = 0;
  for (const ProductRow& row : task.rows) {
    bits += std::min(row.top() + 1, width) - row.first() + (row.has_half() ? 1 : 0);
  }
  return bits + 3 * unshared * static_cast<double>(task.rows.size()) +
         PassPlanner(task, 1, 1).counting_cost(bits / (width - task.first));
}

}  // namespace

std::optional<PassPlan> plan_passes(const PackingTask& task) {
  std::optional<PassPlan> best;
  double limit = plain_cost(task);
  // At these depths a digit's weights, and its triple's, fill 8, 12 and 16 lanes.
  for (const int depth : {13, 9, 17}) {
    for (const int stride : {4, 3, 2, 1}) {
      for (const bool chained : {true, false}) {
        if (std::optional<PassPlan> plan = PassPlanner(task, stride, depth).plan(chained, limit)) {
          limit = plan->cost;
          best = std::move(plan);
        }
      }
    }
  }
  return best;
}

}  // namespace mktfhe::detail

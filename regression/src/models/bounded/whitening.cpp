#include "regression/src/models/bounded/whitening.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace mktfhe::regression {

Whitening::Whitening(const Design& design, std::span<const Vector> rows, const Schedule& schedule)
    : intercept_(design.options.intercept),
      root_bits_(schedule.root_bits()),
      cell_bits_(schedule.last().cell()),
      greatest_shift_(std::max(root_bits_, 3) + 4),
      wide_bits_(cell_bits_ + greatest_shift_),
      height_(rows.size() + (ridge_of(design.options) > 0 ? design.schema.feature_count() : 0)),
      maps_(design.schema.feature_count()) {
  const Rational root(std::sqrt(std::ldexp(ridge_of(design.options), schedule.link().bound_bits)));
  for (std::size_t j = 0; j < maps_.size(); ++j) {
    columns_.push_back(scaled(rows, j, root / unit_of(design.schema.columns()[j])));
  }
  std::vector<Bit> degenerate;
  for (std::size_t j = 0; j < maps_.size(); ++j) {
    degenerate.push_back(stretch(columns_[j], maps_[j]));
    for (std::size_t later = j + 1; later < maps_.size(); ++later) {
      project_out(columns_[j], columns_[later], maps_[later]);
    }
    // Not before: a later column's shift would magnify this rounding.
    for (Real& cell : columns_[j]) {
      cell = cell.cut(cell_bits_ + 1);
    }
  }
  degenerate_feature_ = first_set(degenerate);
  if (intercept_) {
    Reals ones(rows.size(), {1});
    ones.resize(height_);
    columns_.insert(columns_.begin(), ones);
  }
}

/// Into [-1, 1) by a power of 2, and then centred.
Reals Whitening::scaled(std::span<const Vector> rows, std::size_t j, const Rational& penalty_root) {
  Map& map = maps_[j];
  map.origin = intercept_ ? rows.front()[j] : 0;
  Vector cells{intercept_ ? 0 : rows.front()[j]};
  for (const Vector& row : rows.subspan(1)) {
    cells.push_back(row[j] - map.origin);
  }
  const BigInt root =
      (numerator(penalty_root) << static_cast<unsigned>(wide_bits_)) / denominator(penalty_root);
  map.length = larger(bit_length(cells), bit_length(Integer(root) >> wide_bits_));
  const int longest = map.length.range().max().convert_to<int>();
  const Integer room = longest - map.length;
  const auto in_place = [&](const Integer& x, int bits) {
    const Real moved{shift_left_far_first(x, room).assume(below_power(longest + bits)),
                     longest + bits};
    return moved.cut(wide_bits_);
  };

  Reals column;
  RealSum total;
  for (const Integer& cell : cells) {
    total.add(column.emplace_back(in_place(cell, 0)));
  }
  if (intercept_) {
    const int mean_bits = greatest_shift_ + 4;
    const Integer mean = total.total(wide_bits_).at(mean_bits) / BigInt(rows.size());
    map.mean = {mean.assume(below_power(mean_bits)), mean_bits};
    for (Real& cell : column) {
      cell = RealSum().add(cell).subtract(map.mean).total(wide_bits_);
    }
  }
  column.resize(height_);
  if (height_ > rows.size()) {
    column[rows.size() + j] = in_place(root, wide_bits_);
  }
  return column;
}

Bit Whitening::stretch(Reals& column, Map& map) const {
  const int coarse = greatest_shift_ + 3;
  RealSum squares;
  for (const Real& cell : column) {
    squares.add_square(cell.cut(coarse));
  }
  const int bits = 2 * coarse;
  const Integer mean = squares.total(bits - 2 * root_bits_).over_power(2 * root_bits_).at(bits);
  // An eighth more makes up for the coarse cells, so that no cell reaches 2^root_bits_.
  const Normalized normalized =
      normalize(smaller(mean + (mean >> 3), power_of_two(bits) - 1), bits,
                static_cast<int>(std::bit_width(static_cast<unsigned>(greatest_shift_))));
  map.shift = normalized.shift.assume({0, greatest_shift_});
  OverflowWatch watch;
  for (Real& cell : column) {
    const Real moved{shift_left_far_first(cell.units, map.shift), cell.bits};
    cell = moved.within(root_bits_, watch);
  }
  return normalized.too_small | (normalized.shift > greatest_shift_) | watch.any();
}

void Whitening::project_out(const Reals& unit, Reals& column, Map& map) const {
  const int coarse = greatest_shift_ + 1;
  RealSum along;
  RealSum squares;
  for (std::size_t i = 0; i < height_; ++i) {
    along.add_product(column[i].cut(coarse), unit[i].cut(coarse));
    squares.add_square(unit[i].cut(coarse));
  }
  // It is at most the ratio of the root mean squares, which is below 4.
  const int bits = greatest_shift_ + 3;
  const Real projection{divide(along.total(coarse, Rounding::rough).at(coarse + bits),
                               squares.total(coarse, Rounding::rough).at(coarse), bits + 3)
                            .quotient,
                        bits};
  map.projections.push_back(projection);
  for (std::size_t i = 0; i < height_; ++i) {
    const Real rest = RealSum()
                          .add(column[i])
                          .subtract_product(unit[i], projection)
                          .total(wide_bits_, Rounding::rough);
    // The column's norm was below 2^root_bits_, and but for rounding it has not grown.
    column[i] = {rest.units.assume(below_power(rest.bits + root_bits_ + 1)), rest.bits};
  }
}

CentredModel Whitening::restore(const Reals& coefficients) const {
  const int bits = cell_bits_ + 1;
  const std::size_t first = intercept_ ? 1 : 0;
  OverflowWatch watch;
  Reals weights(maps_.size());
  for (std::size_t j = maps_.size(); j-- > 0;) {
    RealSum sum;
    sum.add(coefficients[first + j]);
    for (std::size_t later = j + 1; later < maps_.size(); ++later) {
      sum.subtract_product(weights[later], maps_[later].projections[j]);
    }
    weights[j] = Real{shift_left(sum.total(bits).at(bits), maps_[j].shift), bits}.within(
        greatest_shift_ + 2, watch);
  }

  CentredModel model{.slopes = {}, .intercept = {}, .overflowed = watch.any()};
  RealSum intercept;
  intercept.add(intercept_ ? coefficients.front() : Real());
  for (std::size_t j = 0; j < maps_.size(); ++j) {
    model.slopes.push_back({weights[j].units, -bits - maps_[j].length, 0});
    const Scaled slope = fixed_point(model.slopes.back());
    intercept.subtract_product(weights[j], maps_[j].mean)
        .subtract_product({slope.numerator, static_cast<int>(lsb(slope.denominator))},
                          {maps_[j].origin});
  }
  model.intercept = {intercept.total(bits).at(bits), power_of_two(bits)};
  return model;
}

}  // namespace mktfhe::regression

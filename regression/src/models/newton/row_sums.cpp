#include "regression/src/models/newton/row_sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "mktfhe/lent/power_of_two.hpp"
#include "operators/lent/arithmetic.hpp"
#include "regression/src/models/family.hpp"
#include "regression/src/models/gram.hpp"

namespace mktfhe::regression {
namespace {

constexpr int most_term_bits = 62;
/// Under encryption each bit costs gates, so a typical row's weight has only about this many.
constexpr int encrypted_term_bits = 32;

constexpr std::array count_names{sum_name::overshoots, sum_name::positive, sum_name::misfits,
                                 sum_name::against, sum_name::along};

/// Of the rows' `scaled_weight`.
BigInt greatest_weight(const Schema& schema) {
  const std::optional<ColumnSchema>& weights = schema.weights();
  return weights ? std::max(weights->max.scaled(weights->decimals), BigInt(1)) : 1;
}

/// The least b with x <= 2^b, for a positive x.
int bits_above(long double x) { return static_cast<int>(std::ceil(std::log2(x))); }

/// How far the bound on a row's terms lies above their usual size, in bits.
int slack_bits(Family family) {
  if (family == Family::binomial) {
    return 0;
  }
  return family == Family::svm ? 12 : 8;
}

double greatest_count(const Design& design) {
  const double most = design.schema.target().max.to_double();
  return design.options.family == Family::poisson && most > 0 ? most : 1;
}

/// A row's weight and residual are rounded, and their products with its cells are then exact. So
/// collinear features stay exactly collinear, and how rows are dealt out changes no sum.
class WorkingSummer final : public RowSummer {
 public:
  WorkingSummer(const Design& design, const SumScale& scale, Iterate iterate)
      : family_(design.options.family),
        target_centre_(design.columns.back().centre.convert_to<long double>()),
        steps_per_unit_(std::pow(10.0L, design.schema.target().decimals)),
        least_mean_(0.1 * std::min(greatest_count(design), 1.0)),
        shift_(scale.shift),
        bound_(std::ldexp(1.0, scale.term_bits)),
        iterate_(std::move(iterate)),
        cells_(design.columns.size(), 1),
        gram_(cells_.size()),
        gradient_(cells_.size()) {}

  void add_row(std::span<const std::int64_t> row, std::int64_t scaled_weight) override {
    const auto target = static_cast<double>((row.back() + target_centre_) / steps_per_unit_);
    check_target(family_, target);
    if (scaled_weight == 0) {
      return;
    }
    std::ranges::copy(row.first(row.size() - 1), cells_.begin() + 1);
    const double factor = std::ldexp(static_cast<double>(scaled_weight), shift_);
    const double eta = predictor(iterate_.model);
    const RowTerms terms =
        iterate_.starts_from_data ? first_terms(target) : terms_of(family_, target, eta);
    ++counted_;
    positive_ += target > 0 ? 1 : 0;
    misfits_ += (2 * target - 1) * eta > clear_margin ? 0 : 1;
    if (!within_bounds(terms, factor)) {
      ++overshoots_;
      return;
    }
    add_terms(terms, factor);
    if (iterate_.accepted) {
      const double before = predictor(*iterate_.accepted);
      accepted_loss_ += bounded_loss(factor * terms_of(family_, target, before).loss);
      count_move(target, eta - before);
    }
  }

  Named<BigInt> sums() const override {
    const std::size_t z = cells_.size();
    Named<BigInt> sums = gram_.named(sum_name::product);
    for (std::size_t j = 0; j < z; ++j) {
      sums.emplace(sum_name::product(z, j), gradient_.at(j));
    }
    sums.insert({{sum_name::product(z, z), BigInt(squares_)},
                 {sum_name::counted, counted_},
                 {sum_name::loss, BigInt(loss_)},
                 {sum_name::rise, iterate_.accepted ? BigInt(loss_ - accepted_loss_) : 0},
                 {sum_name::overshoots, overshoots_},
                 {sum_name::positive, positive_},
                 {sum_name::misfits, misfits_},
                 {sum_name::against, against_},
                 {sum_name::along, along_}});
    return sums;
  }

 private:
  /// A predictor, or a move of it, below this may be rounding.
  static constexpr double clear_margin = 0x1p-10;
  /// Among separated classes each step moves the nearest rows by about 1.
  static constexpr double long_move = 0.25;

  /// Its terms cancel by as much as the ranges' centres lie from the data.
  double predictor(const Weights& weights) const {
    long double eta = 0;
    for (std::size_t j = 0; j < weights.size(); ++j) {
      eta += weights[j] * static_cast<long double>(cells_[j]);
    }
    return static_cast<double>(eta);
  }

  /// The model is still zero, so z is the whole working response.
  RowTerms first_terms(double count) const {
    const double mean = count + least_mean_;
    return {.residual = mean * std::log(mean) + count - mean, .curvature = mean};
  }

  /// False for a NaN too.
  bool within_bounds(const RowTerms& terms, double factor) const {
    return factor * terms.curvature <= bound_ && factor * std::abs(terms.residual) <= bound_ &&
           factor * terms.loss <= std::ldexp(bound_, SumScale::loss_headroom);
  }

  Int128 bounded_loss(double loss) const {
    return static_cast<Int128>(std::fmin(loss + 0.5, std::ldexp(bound_, SumScale::loss_headroom)));
  }

  void add_terms(const RowTerms& terms, double factor) {
    // An svm may pass through a model with no row inside the margin.
    const double weight = std::max(factor * terms.curvature, family_ == Family::svm ? 1.0 : 0.0);
    const double residual = factor * terms.residual;
    gram_.add(std::llround(weight), cells_);
    gradient_.add(std::llround(residual), cells_);
    loss_ += bounded_loss(factor * terms.loss);
    // The weight's part keeps an exact fit's z from looking constant.
    const double square = residual * residual / std::max(weight, 1.0) + weight / 256;
    squares_ += static_cast<Int128>(
        std::min(std::ceil(square), std::ldexp(bound_, SumScale::square_headroom)));
  }

  /// A class gains by any move to its own side, and a zero count by any move down. Other counts
  /// lose in the end by a move either way.
  void count_move(double target, double move) {
    const double gain_above_zero = classifies(family_) ? move : -std::abs(move);
    const double gain = target == 0 ? -move : gain_above_zero;
    against_ += gain < -clear_margin ? 1 : 0;
    along_ += gain > long_move ? 1 : 0;
  }

  Family family_;
  long double target_centre_;
  long double steps_per_unit_;
  double least_mean_;
  int shift_;
  double bound_;
  Iterate iterate_;
  /// A 1 and the features.
  std::vector<std::int64_t> cells_;
  Gram gram_;
  VectorSum gradient_;
  Int128 squares_ = 0;
  Int128 loss_ = 0;
  Int128 accepted_loss_ = 0;
  std::uint64_t counted_ = 0;
  std::uint64_t overshoots_ = 0;
  std::uint64_t positive_ = 0;
  std::uint64_t misfits_ = 0;
  std::uint64_t against_ = 0;
  std::uint64_t along_ = 0;
};

}  // namespace

std::string sum_name::product(std::size_t i, std::size_t j) {
  return indexed(indexed("product", i), j);
}

SumScale::SumScale(const Design& design) {
  const Schema& schema = design.schema;
  const Family family = design.options.family;
  const int weight_bits = bits_above(greatest_weight(schema).convert_to<long double>());
  if (family != Family::gaussian) {
    const int count_bits = bits_above(greatest_count(design));
    // Most weights, and most counts, may lie far below their greatest.
    const int skew = std::clamp(weight_bits + std::max(count_bits, 0), 0, 12);
    term_bits = design.options.release == Release::sums
                    ? most_term_bits
                    : encrypted_term_bits + slack_bits(family) + skew;
    shift = term_bits - slack_bits(family) - count_bits - weight_bits;
  }
  unit_weight =
      std::ldexp(std::pow(10.0L, schema.weights() ? schema.weights()->decimals : 0), shift);
  penalties.push_back(0);
  for (const ColumnSchema& feature : std::span(schema.columns()).first(schema.feature_count())) {
    penalties.push_back(ridge_of(design.options) * unit_weight *
                        std::pow(10.0L, 2 * feature.decimals));
  }
}

Names row_sum_names(const Design& design) {
  Names names;
  for (std::size_t i = 0; i <= design.columns.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      names.push_back(sum_name::product(i, j));
    }
  }
  names.emplace_back(sum_name::counted);
  if (design.options.family != Family::gaussian) {
    names.insert(names.end(), {sum_name::loss, sum_name::rise});
    names.insert(names.end(), count_names.begin(), count_names.end());
  }
  return names;
}

Named<Range> row_sum_ranges(const Design& design, const SumScale& scale, std::uint64_t rows) {
  const bool gaussian = design.options.family == Family::gaussian;
  const BigInt most =
      rows * (gaussian ? greatest_weight(design.schema) : power_of_two(scale.term_bits));
  std::vector<Range> columns{Range(1, 1)};
  for (const EncodedColumn& column : design.columns) {
    columns.push_back(column.range);
  }
  const std::size_t z = design.columns.size();
  Named<Range> ranges{{sum_name::counted, Range(0, rows)}};
  if (!gaussian) {
    columns[z] = Range(-1, 1);  // The weighted residual has the weight's bound.
    const BigInt loss = most << SumScale::loss_headroom;
    ranges.insert({{sum_name::product(z, z), Range(0, most << SumScale::square_headroom)},
                   {sum_name::loss, Range(0, loss)},
                   {sum_name::rise, Range(-loss, loss)}});
    for (const char* name : count_names) {
      ranges.emplace(name, Range(0, rows));
    }
  }
  for (std::size_t i = 0; i <= z; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      ranges.try_emplace(
          sum_name::product(i, j),
          Range(0, most) * (i == j ? range_of_square(columns[i]) : columns[i] * columns[j]));
    }
  }
  return ranges;
}

std::unique_ptr<RowSummer> make_summer(const Design& design, const SumScale& scale,
                                       const Iterate& iterate) {
  if (design.options.family == Family::gaussian) {
    return std::make_unique<ProductSummer>(design.columns.size(), sum_name::product,
                                           sum_name::counted);
  }
  return std::make_unique<WorkingSummer>(design, scale, iterate);
}

}  // namespace mktfhe::regression

#include "regression/src/models/newton/row_sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <ranges>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/power_of_two.hpp"
#include "regression/src/models/newton/iterate.hpp"

namespace mktfhe::regression {
namespace {

constexpr std::array count_names{sum_name::overshoots, sum_name::positive, sum_name::misfits,
                                 sum_name::against, sum_name::along};

/// A row's weight and residual are rounded, and their products with its cells are then exact. So
/// collinear features stay exactly collinear, and how rows are dealt out changes no sum.
class WorkingSummer final : public RowSummer, NewtonRound {
 public:
  WorkingSummer(const NewtonRound& round, Named<Range> uploaded_terms)
      : NewtonRound(round),
        uploaded_terms_(std::move(uploaded_terms)),
        family_(design.family()),
        target_centre_(design.columns.back().centre.convert_to<long double>()),
        steps_per_unit_(std::pow(10.0L, design.schema.target().decimals)),
        bound_(std::ldexp(1.0, term_bits)),
        cells_(design.columns.size(), 1),
        gram_(cells_.size()),
        gradient_(cells_.size()) {}

  void add_row(std::span<const std::int64_t> row, std::int64_t scaled_weight) override {
    const auto target = static_cast<double>((row.back() + target_centre_) / steps_per_unit_);
    family_.targets.check(target);
    if (scaled_weight == 0) {
      return;
    }
    std::ranges::copy(row.first(row.size() - 1), cells_.begin() + 1);
    const double factor = std::ldexp(static_cast<double>(scaled_weight), shift);
    const double eta = predictor(model);
    const RowTerms terms = starts_from_data() ? family_.rounds.first_terms(target, term_size)
                                              : family_.terms(target, eta);
    ++counted_;
    positive_ += target > 0 ? 1 : 0;
    misfits_ += (2 * target - 1) * eta > clear_margin ? 0 : 1;
    if (!within_bounds(terms, factor)) {
      ++overshoots_;
      return;
    }
    add_terms(terms, factor);
    if (accepted) {
      const double before = predictor(*accepted);
      accepted_loss_ += bounded_loss(factor * family_.terms(target, before).loss);
      count_move(target, eta - before);
    }
  }

  Named<BigInt> sums() const override {
    const std::size_t z = cells_.size();
    Named<BigInt> sums = gram_.named();
    for (std::size_t j = 0; j < z; ++j) {
      sums.emplace(product_name(z, j), gradient_.at(j));
    }
    sums.insert({{product_name(z, z), BigInt(squares_)},
                 {counted_name, counted_},
                 {sum_name::loss, BigInt(loss_)},
                 {sum_name::rise, accepted ? BigInt(loss_ - accepted_loss_) : 0},
                 {sum_name::overshoots, overshoots_},
                 {sum_name::positive, positive_},
                 {sum_name::misfits, misfits_},
                 {sum_name::against, against_},
                 {sum_name::along, along_}});
    const Named<BigInt> terms = iterate_terms(*this);
    for (const auto& [name, range] : uploaded_terms_) {
      const BigInt& term = terms.at(name);
      sums.emplace(name, std::clamp(term, range.min(), range.max()));
      if (!range.contains(term)) {
        sums.at(sum_name::overshoots) = counted_;
      }
    }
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

  /// False for a NaN too.
  bool within_bounds(const RowTerms& terms, double factor) const {
    return factor * terms.curvature <= bound_ && factor * std::abs(terms.residual) <= bound_ &&
           factor * terms.loss <= std::ldexp(bound_, loss_headroom);
  }

  Int128 bounded_loss(double loss) const {
    return static_cast<Int128>(std::fmin(loss + 0.5, std::ldexp(bound_, loss_headroom)));
  }

  void add_terms(const RowTerms& terms, double factor) {
    const double weight = std::max(factor * terms.curvature, family_.rounds.least_weight);
    const double residual = factor * terms.residual;
    gram_.add(std::llround(weight), cells_);
    gradient_.add(std::llround(residual), cells_);
    loss_ += bounded_loss(factor * terms.loss);
    // The weight's part keeps an exact fit's z from looking constant.
    const double square = residual * residual / std::max(weight, 1.0) + weight / 256;
    squares_ +=
        static_cast<Int128>(std::min(std::ceil(square), std::ldexp(bound_, square_headroom)));
  }

  /// A class gains by any move to its own side, and a zero count by any move down. Other counts
  /// lose in the end by a move either way.
  void count_move(double target, double move) {
    const double gain_above_zero = family_.targets.classes ? move : -std::abs(move);
    const double gain = target == 0 ? -move : gain_above_zero;
    against_ += gain < -clear_margin ? 1 : 0;
    along_ += gain > long_move ? 1 : 0;
  }

  Named<Range> uploaded_terms_;
  const FamilyTraits& family_;
  long double target_centre_;
  long double steps_per_unit_;
  double bound_;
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

class RoundSums final : public Summation, NewtonRound {
 public:
  explicit RoundSums(const NewtonRound& round)
      : NewtonRound(round),
        terms_(design.options.release == Release::sums ? Named<Range>() : iterate_ranges(round)) {}

  Names names() const override {
    Names all = row_sum_names(design);
    std::ranges::copy(std::views::keys(terms_), std::back_inserter(all));
    return all;
  }

  Named<Range> ranges(std::uint64_t rows) const override {
    if (design.family().least_squares) {
      return product_ranges(design.columns, {0, rows * greatest_weight}, rows);
    }
    const BigInt most = rows * power_of_two(term_bits);
    const BigInt loss = most << loss_headroom;
    std::vector<EncodedColumn> columns = design.columns;
    columns.back().range = Range(-1, 1);  // The weighted residual has the weight's bound.
    Named<Range> all = product_ranges(columns, {0, most}, rows);
    all.at(product_name(columns.size(), columns.size())) = {0, most << square_headroom};
    all.insert({{sum_name::loss, Range(0, loss)}, {sum_name::rise, Range(-loss, loss)}});
    for (const char* name : count_names) {
      all.emplace(name, Range(0, rows));
    }
    all.insert(terms_.begin(), terms_.end());
    return all;
  }

  std::unique_ptr<RowSummer> summer() const override {
    if (is_sealed()) {
      throw InvalidArgument("the study's round is sealed: prepare rows for a member's own study");
    }
    return design.family().least_squares
               ? product_summer(design.columns.size())
               : std::make_unique<WorkingSummer>(static_cast<const NewtonRound&>(*this), terms_);
  }

 private:
  Named<Range> terms_;
};

}  // namespace

Names row_sum_names(const Design& design) {
  Names names = product_names(design.columns.size());
  if (!design.family().least_squares) {
    names.insert(names.end(), {sum_name::loss, sum_name::rise});
    names.insert(names.end(), count_names.begin(), count_names.end());
  }
  return names;
}

std::shared_ptr<const Summation> row_summation(const NewtonRound& round) {
  return std::make_shared<RoundSums>(round);
}

}  // namespace mktfhe::regression

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/error.hpp>

#include "mktfhe/src/random.hpp"

namespace mktfhe {
namespace {

void require_variance(double variance) {
  if (!std::isfinite(variance) || variance < 0) {
    throw InvalidArgument(fmt::format("a ciphertext cannot have the variance {}", variance));
  }
}

void require_rising(std::span<const PartyId> parties) {
  if (std::ranges::adjacent_find(parties, std::greater_equal{}) != parties.end()) {
    throw InvalidArgument("the parties of a ciphertext must be distinct and in rising order");
  }
}

void add_multiple(Torus factor, const Torus* from, Torus* to, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    to[i] += factor * from[i];
  }
}

}  // namespace

Ciphertext::Ciphertext(std::vector<PartyId> parties, std::vector<Torus> masks, Torus body,
                       double variance)
    : parties_(std::move(parties)),
      masks_(std::move(masks)),
      dimension_(parties_.empty() ? 0 : masks_.size() / parties_.size()),
      body_(body),
      variance_(variance) {
  require_variance(variance);
  if (masks_.size() != dimension_ * parties_.size() || parties_.empty() != masks_.empty()) {
    throw InvalidArgument(fmt::format("{} mask values do not make one mask for each of {} parties",
                                      masks_.size(), parties_.size()));
  }
  require_rising(parties_);
  merge_equal_masks();
}

Ciphertext Ciphertext::under_sum(std::vector<PartyId> parties, std::vector<Torus> mask, Torus body,
                                 double variance) {
  if (parties.empty()) {
    throw InvalidArgument("a mask needs at least one party");
  }
  require_rising(parties);
  Ciphertext ciphertext({parties.front()}, std::move(mask), body, variance);
  ciphertext.parties_ = std::move(parties);
  return ciphertext;
}

Ciphertext::Ciphertext(PartyId party, const SeededMask& mask, std::size_t dimension, Torus body,
                       double variance)
    : parties_{std::move(party)},
      seeded_mask_(mask),
      dimension_(dimension),
      body_(body),
      variance_(variance) {
  require_variance(variance);
  if (dimension == 0) {
    throw InvalidArgument("a party's mask cannot be empty");
  }
}

std::vector<Torus> Ciphertext::mask(std::size_t position) const {
  if (position >= parties_.size()) {
    throw InvalidArgument(
        fmt::format("a ciphertext of {} parties has no mask {}", parties_.size(), position));
  }
  if (seeded_mask_) {
    std::vector<Torus> expanded(dimension_);
    detail::expand(seeded_mask_->seed, seeded_mask_->index, std::span(expanded));
    return expanded;
  }
  const Torus* first = stored_mask(position);
  return {first, first + dimension_};
}

const Torus* Ciphertext::stored_mask(std::size_t position) const {
  return masks_.data() + (has_common_mask() ? 0 : position * dimension_);
}

void Ciphertext::expand_seed() {
  if (seeded_mask_) {
    masks_ = mask(0);
    seeded_mask_.reset();
  }
}

void Ciphertext::merge_equal_masks() {
  const std::span later = std::span(masks_).subspan(dimension_);
  if (!later.empty() && std::equal(later.begin(), later.end(), masks_.begin())) {
    masks_.resize(dimension_);
    masks_.shrink_to_fit();
  }
}

void Ciphertext::extend(std::span<const PartyId> parties) {
  if (parties_.empty()) {
    return;  // a constant is a ciphertext under any keys
  }
  std::vector<PartyId> sorted(parties.begin(), parties.end());
  std::ranges::sort(sorted);
  sorted.erase(std::ranges::unique(sorted).begin(), sorted.end());
  widen(sorted, dimension_);
  merge_equal_masks();
}

void Ciphertext::widen(std::span<const PartyId> parties, std::size_t dimension) {
  expand_seed();
  if (masks_.size() == parties_.size() * dimension && std::ranges::includes(parties_, parties)) {
    return;
  }
  std::vector<PartyId> all;
  std::ranges::set_union(parties_, parties, std::back_inserter(all));
  std::vector<Torus> masks(all.size() * dimension);
  for (std::size_t i = 0; i < parties_.size(); ++i) {
    const std::size_t position = std::ranges::lower_bound(all, parties_[i]) - all.begin();
    std::copy_n(stored_mask(i), dimension, &masks[position * dimension]);
  }
  parties_ = std::move(all);
  masks_ = std::move(masks);
  dimension_ = dimension;
}

void Ciphertext::add_scaled(int factor, const Ciphertext& other) {
  if (released_ || other.released_) {
    throw InvalidArgument("a released bit takes part in no sum: bootstrap it first");
  }
  if (!parties_.empty() && !other.parties_.empty() && dimension_ != other.dimension_) {
    throw ProtocolError(fmt::format("ciphertexts of dimensions {} and {} have different parameters",
                                    dimension_, other.dimension_));
  }
  const auto multiplier = static_cast<Torus>(factor);
  if (parties_.empty()) {
    parties_ = other.parties_;
    dimension_ = other.dimension_;
    masks_.assign(dimension_, 0);
  }
  expand_seed();
  const std::vector<Torus> expanded = other.seeded_mask_ ? other.mask(0) : std::vector<Torus>{};
  const auto mask_of = [&](std::size_t i) {
    return other.seeded_mask_ ? expanded.data() : other.stored_mask(i);
  };
  if (has_common_mask() && other.has_common_mask() && parties_ == other.parties_) {
    add_multiple(multiplier, mask_of(0), masks_.data(), dimension_);
  } else if (!other.parties_.empty()) {
    widen(other.parties_, dimension_);
    for (std::size_t i = 0; i < other.parties_.size(); ++i) {
      const std::size_t position =
          std::ranges::lower_bound(parties_, other.parties_[i]) - parties_.begin();
      add_multiple(multiplier, mask_of(i), &masks_[position * dimension_], dimension_);
    }
    merge_equal_masks();
  }
  body_ += multiplier * other.body_;
  variance_ += static_cast<double>(factor) * factor * other.variance_;
}

Ciphertext operator+(Ciphertext a, const Ciphertext& b) {
  a.add_scaled(1, b);
  return a;
}

Ciphertext operator-(Ciphertext a, const Ciphertext& b) {
  a.add_scaled(-1, b);
  return a;
}

Ciphertext operator*(int factor, const Ciphertext& a) {
  Ciphertext product;
  product.add_scaled(factor, a);
  return product;
}

Ciphertext operator!(const Ciphertext& a) { return Ciphertext(eighths(2)) - a; }

}  // namespace mktfhe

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
    throw Error(fmt::format("a ciphertext cannot have the variance {}", variance));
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
    throw Error(fmt::format("{} mask values do not make one mask for each of {} parties",
                            masks_.size(), parties_.size()));
  }
  if (std::ranges::adjacent_find(parties_, std::greater_equal{}) != parties_.end()) {
    throw Error("the parties of a ciphertext must be distinct and in rising order");
  }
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
    throw Error("a party's mask cannot be empty");
  }
}

std::vector<Torus> Ciphertext::mask(std::size_t position) const {
  if (position >= parties_.size()) {
    throw Error(
        fmt::format("a ciphertext of {} parties has no mask {}", parties_.size(), position));
  }
  if (seeded_mask_) {
    std::vector<Torus> expanded(dimension_);
    detail::expand(seeded_mask_->seed, seeded_mask_->index, std::span(expanded));
    return expanded;
  }
  const Torus* first = masks_.data() + position * dimension_;
  return {first, first + dimension_};
}

void Ciphertext::extend(std::span<const PartyId> parties) {
  if (parties_.empty()) {
    return;  // a constant is a ciphertext under any keys
  }
  std::vector<PartyId> sorted(parties.begin(), parties.end());
  std::ranges::sort(sorted);
  sorted.erase(std::ranges::unique(sorted).begin(), sorted.end());
  widen(sorted, dimension_);
}

void Ciphertext::widen(std::span<const PartyId> parties, std::size_t dimension) {
  if (seeded_mask_) {
    masks_ = mask(0);
    seeded_mask_.reset();
  }
  if (std::ranges::includes(parties_, parties)) {
    return;
  }
  std::vector<PartyId> all;
  std::ranges::set_union(parties_, parties, std::back_inserter(all));
  std::vector<Torus> masks(all.size() * dimension);
  for (std::size_t i = 0; i < parties_.size(); ++i) {
    const std::size_t position = std::ranges::lower_bound(all, parties_[i]) - all.begin();
    std::copy_n(&masks_[i * dimension], dimension, &masks[position * dimension]);
  }
  parties_ = std::move(all);
  masks_ = std::move(masks);
  dimension_ = dimension;
}

void Ciphertext::add_scaled(int factor, const Ciphertext& other) {
  if (!parties_.empty() && !other.parties_.empty() && dimension_ != other.dimension_) {
    throw Error(fmt::format("ciphertexts of dimensions {} and {} have different parameters",
                            dimension_, other.dimension_));
  }
  const auto multiplier = static_cast<Torus>(factor);
  widen(other.parties_, other.dimension_);
  const std::vector<Torus> expanded = other.seeded_mask_ ? other.mask(0) : std::vector<Torus>{};
  const std::vector<Torus>& masks = other.seeded_mask_ ? expanded : other.masks_;
  for (std::size_t i = 0; i < other.parties_.size(); ++i) {
    const std::size_t position =
        std::ranges::lower_bound(parties_, other.parties_[i]) - parties_.begin();
    add_multiple(multiplier, &masks[i * dimension_], &masks_[position * dimension_], dimension_);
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

#include "mktfhe/lent/sum_noise.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include <mktfhe/error.hpp>
#include <mktfhe/sums.hpp>

#include "mktfhe/src/key_generation.hpp"
#include "mktfhe/src/stage_noise.hpp"
#include "mktfhe/src/sums/residues.hpp"

namespace mktfhe {
namespace {

using detail::ResidueLayout;
using detail::square;

/// Half the distance between two residues.
constexpr double margin = 0.5 / ResidueLayout::largest_prime;
/// A Gaussian passes this many deviations at 2^-149, so none of 2^20 residues does, but at 2^-129.
constexpr double deviations = 14.2;
/// A key's budget is then 2^26 residues, or 64 of the longest sums.
constexpr double least_ratio = 0x1p16;

}  // namespace

SumNoise::SumNoise(const Parameters& parameters, int members)
    : members_(members),
      variance_(members * detail::public_key_gain(parameters.values(), members) *
                square(parameters->ring_deviation)) {
  parameters.require_parties(members);
  if (flooding_variance() < square(least_ratio) * variance_) {
    throw LimitError(
        fmt::format("the parameters {} cannot pool sums: their ring noise leaves no room for the "
                    "flooding that protects a share. Use std128",
                    parameters->name));
  }
}

double SumNoise::flooding_variance() const {
  return (square(margin / deviations) - variance_) / members_;
}

double SumNoise::flooding_ratio() const { return std::sqrt(flooding_variance() / variance_); }

double SumNoise::failure_log2() const {
  const double deviation = std::sqrt(variance_ + members_ * flooding_variance());
  return std::log2(ResidueLayout::max_residues *
                   std::erfc(margin / deviation / std::numbers::sqrt2));
}

std::vector<std::uint64_t> detail::bare_share(const Party& party, const EncryptedSum& sum) {
  std::vector<std::uint64_t> product(sum.masks.size());
  ring_key_of(party).add_products(1, sum.masks, product);
  product.resize(sum.bodies.size());
  return product;
}

}  // namespace mktfhe

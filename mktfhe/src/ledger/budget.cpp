#include "mktfhe/src/ledger/budget.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <mktfhe/noise.hpp>
#include <mktfhe/party.hpp>

#include "mktfhe/src/stage_noise.hpp"

namespace mktfhe {

Opening opening_of(const Party& party, std::span<const EncryptedInteger> result) {
  const Parameters& parameters = party.context().parameters();
  std::uint64_t bits = 0;
  std::optional<double> least;
  for (const EncryptedInteger& value : result) {
    for (const Ciphertext& bit : value.bits) {
      if (std::ranges::count(bit.parties(), party.id()) == 0) {
        continue;
      }
      const NoiseModel model(parameters, static_cast<int>(bit.parties().size()));
      const auto [flooding, noise] =
          bit.is_released() ? std::pair(model.release_flooding_variance(), model.release_variance())
                            : std::pair(model.flooding_variance(), model.rotation_variance());
      const double ratio = std::sqrt(flooding / std::max(noise, bit.variance()));
      least = std::min(ratio, least.value_or(ratio));
      ++bits;
    }
  }
  return {fingerprint_of(result), bits, least ? *least : detail::usual_ratio(parameters)};
}

Opening opening_of(const Party& party, const EncryptedSum& sum) {
  const SumNoise noise(party.context().parameters(), static_cast<int>(sum.members.size()));
  const bool member = std::ranges::count(sum.members, party.id()) > 0;
  return {fingerprint_of(sum), member ? sum.bodies.size() : 0, noise.flooding_ratio()};
}

Balance detail::balance_at(std::span<const Opening> openings, double ratio) {
  // Renyi divergences add, so n bits at the ratio r weigh as n * (ratio/r)^2 at this one.
  Balance balance{.flooding_ratio = ratio};
  double allowed = square(ratio) / 64;
  for (const Opening& opening : openings) {
    balance.bits_opened += opening.bits;
    allowed -= static_cast<double>(opening.bits) * (square(ratio / opening.flooding_ratio) - 1);
  }
  balance.bits_allowed = allowed > 0 ? static_cast<std::uint64_t>(std::min(allowed, 0x1p63)) : 0;
  return balance;
}

double detail::usual_ratio(const Parameters& parameters) {
  return NoiseModel(parameters, std::min(2, parameters->max_parties)).flooding_ratio();
}

}  // namespace mktfhe

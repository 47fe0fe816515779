#include <fmt/format.h>

#include <mktfhe/error.hpp>
#include <mktfhe/share.hpp>

#include "mktfhe/src/roll_call.hpp"

namespace mktfhe {
namespace {

void check_shares(const std::vector<EncryptedInteger>& result, const std::vector<Share>& shares) {
  const Fingerprint fingerprint = fingerprint_of(result);
  std::size_t bits = 0;
  for (const EncryptedInteger& value : result) {
    bits += value.bits.size();
  }
  for (const Share& share : shares) {
    if (share.result != fingerprint || share.values.size() != bits) {
      throw ProtocolError(
          fmt::format("the share of {} is for another ciphertext", share.party.name));
    }
  }
  detail::require_shares(shares, parties_of(result));
}

}  // namespace

std::vector<BigInt> combine(const std::vector<EncryptedInteger>& result,
                            const std::vector<Share>& shares) {
  check_shares(result, shares);
  std::vector<BigInt> values;
  std::size_t position = 0;
  for (const EncryptedInteger& value : result) {
    std::vector<bool> bits;
    for (const Ciphertext& bit : value.bits) {
      Torus phase = bit.body();
      for (const Share& share : shares) {
        phase += share.values[position];
      }
      // Whether it is nearer to the phase of a 1 than to 0.
      bits.push_back(phase - eighths(bit.is_released() ? 2 : 1) < eighths(4));
      ++position;
    }
    values.push_back(value.range.decode(bits));
  }
  return values;
}

}  // namespace mktfhe

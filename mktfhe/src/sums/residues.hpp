// Integers as residues on the 64-bit torus. The residue r modulo p is the point r/p, so the torus
// itself reduces a sum modulo p, and keeps no trace of how often it wrapped.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <mktfhe/range.hpp>

namespace mktfhe::detail {

/// Where the residues of a vector stand. Each integer takes the primes from 251 down, until their
/// product passes the span of its sum over all members.
class ResidueLayout {
 public:
  static constexpr unsigned largest_prime = 251;
  static constexpr std::size_t max_residues = std::size_t{1} << 20U;

  /// `ranges` bound one member's integers. Throws `LimitError` for too many, or too wide a one.
  ResidueLayout(std::span<const Range> ranges, std::size_t members);

  std::size_t size() const { return size_; }

  /// Adds the residues of one member's integers to `points`.
  void add_encoded(std::span<const BigInt> values, std::span<std::uint64_t> points) const;
  /// The sums whose residues are nearest. Throws `ProtocolError` if one is outside its range.
  std::vector<BigInt> decode(std::span<const std::uint64_t> points) const;

 private:
  struct Entry {
    Range total;
    std::span<const unsigned> primes;
  };

  std::vector<Entry> entries_;
  std::size_t size_ = 0;
};

}  // namespace mktfhe::detail

// Exact sums of the members' integers, with no bootstrap and no evaluation key, in any key mode.
// Each member encrypts its term, anyone adds the terms, and it takes every member's share to open.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/keys.hpp>
#include <mktfhe/range.hpp>

namespace mktfhe {

class Party;

/// A vector of integers under the sum of its members' keys: one member's term, or several added.
/// An integer is held as its residues modulo some primes below 256, one to a ring coefficient.
/// Residues add without carries, so an opened sum shows no more of its terms than its value does.
struct EncryptedSum {
  /// The most bits that the range of a sum over all members may span.
  static constexpr int max_width = 334;

  Fingerprint context;
  /// Of the members' public keys.
  Fingerprint key;
  /// In rising order, as is the next.
  std::vector<PartyId> members;
  /// The members whose terms it holds.
  std::vector<PartyId> contributors;
  /// Of any one member's integers.
  std::vector<Range> ranges;
  /// Whole polynomials, in units of 2^-64.
  std::vector<std::uint64_t> masks;
  /// One for each residue.
  std::vector<std::uint64_t> bodies;
};

/// One member's part in opening a sum: for each residue, that of `mask*z` plus flooding noise.
struct SumShare {
  PartyId party;
  /// `fingerprint_of` the sum.
  Fingerprint sum;
  std::vector<std::uint64_t> values;
};

/// Predicted variances, on the torus, of a sum to which every member has given a term.
class SumNoise {
 public:
  /// Throws `LimitError` if the ring's noise leaves a flooding ratio below 2^16, as that of the
  /// presets `paper` and `table7` does.
  SumNoise(const Parameters& parameters, int members);

  /// Of one residue, before any share.
  double variance() const { return variance_; }
  /// Of the noise that each member adds to its share.
  double flooding_variance() const;
  /// The deviation of that over the residue's own.
  double flooding_ratio() const;
  /// log2 of the chance that any residue of the longest sum opens wrongly.
  double failure_log2() const;

 private:
  int members_;
  double variance_;
};

/// The term of `party`, with new randomness. All members give the same `everyone`, in any order,
/// and the same `ranges`. Throws unless the party's own public key is among them, or if a value
/// lies outside its range.
EncryptedSum encrypt_term(const Party& party, std::vector<PublicKey> everyone,
                          std::span<const BigInt> values, std::span<const Range> ranges);

/// Throws `ProtocolError`, naming the party, unless the terms were made for the same members and
/// ranges, and there is exactly one of each member.
EncryptedSum add_terms(const Context& context, std::span<const EncryptedSum> terms);

/// The same sum always gets the same share. Throws `ProtocolError` if the party is no member, or
/// if the sum lacks a member's term: what it then holds may be another's own.
SumShare share_of(const Party& party, const EncryptedSum& sum);

/// Opens `sum`. Throws, naming the party, if a share is missing, doubled or for another sum.
std::vector<BigInt> combine(const EncryptedSum& sum, const std::vector<SumShare>& shares);

Fingerprint fingerprint_of(const EncryptedSum& sum);

}  // namespace mktfhe

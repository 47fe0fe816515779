// Packs the entries of an encrypted table into the ring ciphertext that starts a rotation, by the
// automorphisms of Chen, Dai, Kim and Song, in the order of Lee and Yoon. See docs/scheme.md.
#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include <mktfhe/keys.hpp>
#include <mktfhe/lookup.hpp>

#include "mktfhe/src/blind_rotation.hpp"

namespace mktfhe::detail {

/// What the copies of an `EncryptedTable` share.
struct PackedTable {
  std::vector<Ciphertext> entries;
  std::mutex mutex;
  /// Of the keys that made `packed`, since a table may meet the keys of other parties too.
  Fingerprint packed_by;
  std::shared_ptr<const RingCiphertext> packed;
};

class Packer {
 public:
  /// The keys rise by party, and `switcher` has the same.
  Packer(const Context& context, const Kernel& kernel, const KeySwitcher& switcher,
         std::span<const EvaluationKey> keys);

  std::size_t bytes() const { return (1 + bodies_.size()) * masks_.bytes(); }

  /// For two slots of entries: their test polynomial, under the ring keys that any of them has.
  /// Throws for an entry that these keys cannot pack.
  RingCiphertext pack(std::span<const Ciphertext> entries) const;
  /// Likewise, but only at the table's first use.
  std::shared_ptr<const RingCiphertext> packed(const EncryptedTable& table) const;

 private:
  struct Workspace;

  /// The ring key of each of its masks.
  std::vector<std::size_t> keys_of(const Ciphertext& entry) const;
  /// A ring ciphertext whose constant coefficient has the entry's phase.
  Accumulator to_ring(const Ciphertext& entry, std::span<const std::size_t> keys) const;
  void merge(std::size_t level, Accumulator& first, const Accumulator* second,
             Workspace& room) const;

  const Kernel& kernel_;
  const KeySwitcher& switcher_;
  /// There is one key, for the sum of all ring keys.
  bool summed_;
  Fingerprint identity_;
  /// A spectrum for each level: of the masks that all keys share, and of each key's bodies.
  AlignedBuffer<double> masks_;
  std::vector<AlignedBuffer<double>> bodies_;
};

}  // namespace mktfhe::detail

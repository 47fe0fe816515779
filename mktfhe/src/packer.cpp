#include "mktfhe/src/packer.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <functional>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/key_rounds.hpp>

#include "mktfhe/lent/hash.hpp"
#include "mktfhe/src/reference_string.hpp"

namespace mktfhe::detail {
namespace {

/// `out = in * (1 + X^S + X^2S + ... + X^(N/2 - S))`, which repeats each lane all along its slot.
void fill_slots(std::span<const Torus> in, std::size_t stride, Torus* out) {
  const std::size_t degree = in.size();
  const std::size_t half = degree / 2;
  for (std::size_t lane = 0; lane < stride; ++lane) {
    Torus sum = 0;
    for (std::size_t j = half + lane; j < degree; j += stride) {
      sum -= in[j];
    }
    for (std::size_t j = lane; j < degree; j += stride) {
      sum += in[j] - coefficient(in, j - half);
      out[j] = sum;
    }
  }
}

}  // namespace

/// For one packing, under `keys`.
struct Packer::Workspace {
  std::span<const std::size_t> keys;
  std::size_t degree;
  AlignedBuffer<Torus> zero{degree};
  AlignedBuffer<Torus> shifted{degree};
  AlignedBuffer<Torus> halves{2 * degree};
  AlignedBuffer<Torus> image{degree};
  AlignedBuffer<double> digits{keys.size() * degree};
  AlignedBuffer<double> product{degree};
  std::vector<const double*> bodies = std::vector<const double*>(keys.size());
};

Packer::Packer(const Context& context, const Kernel& kernel, const KeySwitcher& switcher,
               std::span<const EvaluationKey> keys)
    : kernel_(kernel),
      switcher_(switcher),
      summed_(fixes_parties(context.parameters()->key_mode)),
      masks_(to_spectra(kernel, packing_masks(context))) {
  Hasher identity("mktfhe packer");
  std::vector<std::uint64_t> sum(masks_.size());
  for (const EvaluationKey& key : keys) {
    identity.add(key.public_key.party.key);
    if (summed_) {
      std::ranges::transform(sum, key.packing, sum.begin(), std::plus{});
    } else {
      bodies_.push_back(to_spectra(kernel, key.packing));
    }
  }
  if (summed_) {
    bodies_.push_back(to_spectra(kernel, sum));
  }
  identity_ = identity.finish();
}

std::vector<std::size_t> Packer::keys_of(const Ciphertext& entry) const {
  if (entry.is_released()) {
    throw InvalidArgument("a released bit cannot be an entry of a table: bootstrap it first");
  }
  std::vector<std::size_t> keys = switcher_.keys_of(entry);
  if (summed_ && !keys.empty()) {
    if (!entry.has_common_mask() || entry.parties() != switcher_.parties()) {
      throw InvalidArgument(
          "with collective or joint keys, an entry of a table must be a constant or a sum of "
          "bootstraps' outputs: bootstrap what a party encrypted first");
    }
    return {0};
  }
  return keys;
}

Accumulator Packer::to_ring(const Ciphertext& entry, std::span<const std::size_t> keys) const {
  Accumulator ring((1 + keys.size()) * kernel_.degree);
  ring[0] = entry.body();
  for (std::size_t i = 0; const std::size_t key : keys_of(entry)) {
    reverse_negacyclic<Torus>(entry.mask(i++), &ring[component_of(keys, key) * kernel_.degree]);
  }
  return ring;
}

/// With h = N/2^level, X -> X^(2^level + 1) keeps the coefficients at even multiples of h and
/// negates those at odd ones. So for A = first, B = X^h * second and D = (A - B)/2, the sum
/// A - D + image(D) has A's at the even multiples and B's at the odd. All others are garbage.
void Packer::merge(std::size_t level, Accumulator& first, const Accumulator* second,
                   Workspace& room) const {
  const std::size_t degree = kernel_.degree;
  const std::size_t h = degree >> level;
  const std::size_t at = (level - 1) * degree;
  const DigitField digit(packing_gadget, 0);
  const Spectra digits{room.digits.data(), degree};
  Prefetch nothing;
  const auto add_product = [&](Spectra terms, std::span<const double* const> key, Torus* sum) {
    kernel_.products->inner_product(degree, terms, key, 1, room.product.data());
    kernel_.transform->inverse_add(room.product.data(), sum, nothing);
  };

  const double* key_mask = &masks_[at];
  for (std::size_t i = 0; i < room.keys.size(); ++i) {
    Torus* mask = &first[(1 + i) * degree];
    if (second != nullptr) {
      times_monomial<Torus>({&(*second)[(1 + i) * degree], degree}, h, room.shifted.data());
    }
    kernel_.products->halve_and_permute(degree, packing_exponent(level), mask,
                                        (second != nullptr ? room.shifted : room.zero).data(),
                                        room.halves.data(), room.image.data());
    kernel_.transform->forward(room.image.data(), digit, digits[i], nothing);
    add_product({digits[i], 0}, {&key_mask, 1}, mask);
    room.bodies[i] = &bodies_[room.keys[i]][at];
  }
  // The body meets no key, so it can choose its coefficients outright.
  for (std::size_t j = h; j < degree; j += 2 * h) {
    first[j] = second != nullptr ? (*second)[j - h] : 0;
  }
  add_product(digits, room.bodies, first.data());
}

RingCiphertext Packer::pack(std::span<const Ciphertext> entries) const {
  const std::size_t degree = kernel_.degree;
  const std::size_t lanes = entries.size() / 2;
  std::vector<std::size_t> keys;
  for (const Ciphertext& entry : entries) {
    keys = united(keys, keys_of(entry));
  }
  std::vector<Accumulator> parts;
  parts.reserve(entries.size());
  for (const Ciphertext& entry : entries) {
    parts.push_back(to_ring(entry, keys));
  }

  // The first level merges the slots, and the last ones lanes. Those between only clear.
  Workspace room{keys, degree};
  std::size_t left = parts.size();
  for (std::size_t level = 1; degree >> level > 0; ++level) {
    const std::size_t apart = std::min(lanes, degree >> level);
    for (std::size_t i = 0; i < apart; ++i) {
      merge(level, parts[i], i + apart < left ? &parts[i + apart] : nullptr, room);
    }
    left = apart;
  }

  Accumulator table(parts.front().size());
  for (std::size_t at = 0; at < table.size(); at += degree) {
    fill_slots({&parts.front()[at], degree}, std::bit_ceil(lanes), &table[at]);
  }
  return {std::move(keys), std::move(table)};
}

std::shared_ptr<const RingCiphertext> Packer::packed(const EncryptedTable& table) const {
  PackedTable& state = *table.state_;
  const std::scoped_lock lock(state.mutex);
  if (state.packed_by != identity_) {
    state.packed = std::make_shared<const RingCiphertext>(pack(state.entries));
    state.packed_by = identity_;
  }
  return state.packed;
}

}  // namespace mktfhe::detail

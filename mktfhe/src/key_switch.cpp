#include "mktfhe/src/key_switch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe::detail {
namespace {

constexpr std::size_t words_a_line = cache_line / sizeof(Torus);

}  // namespace

RingKeyed masks_by_party(const Ciphertext& ciphertext, std::span<const PartyId> loaded,
                         std::size_t degree) {
  RingKeyed keyed{{.body = ciphertext.body()}};
  for (const PartyId& party : ciphertext.parties()) {
    const auto found = std::ranges::find(loaded, party);
    if (found == loaded.end()) {
      throw ProtocolError(fmt::format("the evaluation key of {} is missing", party.name));
    }
    if (ciphertext.dimension() != degree) {
      throw ProtocolError(
          fmt::format("a ciphertext of dimension {} does not fit keys of dimension {}",
                      ciphertext.dimension(), degree));
    }
    const std::vector<Torus> mask = ciphertext.mask(keyed.keys.size());
    keyed.masks.insert(keyed.masks.end(), mask.begin(), mask.end());
    keyed.keys.push_back(found - loaded.begin());
  }
  return keyed;
}

KeySwitcher::KeySwitcher(const Parameters& parameters, const Kernel& kernel,
                         const SwitchMasks& masks)
    : kernel_(&kernel),
      gadget_(parameters->key_switch),
      layout_(parameters),
      width_((layout_.lwe_dimension + words_a_line - 1) / words_a_line * words_a_line),
      masks_(layout_.key_switch_rows * width_) {
  for (std::size_t row = 0; row < layout_.key_switch_rows; ++row) {
    masks.row(row, {&masks_[row * width_], layout_.lwe_dimension});
  }
}

std::size_t KeySwitcher::bytes() const {
  return masks_.bytes() + bodies_.size() * layout_.key_switch_rows * sizeof(Torus);
}

void KeySwitcher::append_digits(std::span<const Torus> mask,
                                std::vector<std::int16_t>& digits) const {
  for (int level = 0; level < gadget_.levels; ++level) {
    digits.resize(digits.size() + mask.size());
    std::ranges::transform(mask, digits.end() - std::ssize(mask), DigitField(gadget_, level));
  }
}

/// A few rows of the matrix stay in the first-level cache while every mask's digits pass them.
AlignedBuffer<Torus> KeySwitcher::multiply(std::span<const std::int16_t> digits) const {
  const std::size_t rows = layout_.key_switch_rows;
  const std::size_t count = digits.size() / rows;
  const std::size_t group_words = Products::row_group * width_;
  AlignedBuffer<Torus> sums(count * width_);
  for (std::size_t row = 0; row < rows && count > 0; row += Products::row_group) {
    const Torus* group = &masks_[row * width_];
    const bool last = row + Products::row_group == rows;
    Prefetch prefetch(std::span(group + group_words, last ? 0 : group_words),
                      count * width_ / words_a_line);
    for (std::size_t i = 0; i < count; ++i) {
      kernel_->products->add_rows(&digits[i * rows + row], group, width_, &sums[i * width_],
                                  prefetch);
    }
  }
  return sums;
}

std::vector<KeySwitched> KeySwitcher::apply(std::span<const RingKeyed> batch) const {
  const std::size_t rows = layout_.key_switch_rows;
  std::vector<KeySwitched> switched(batch.size());
  std::vector<std::int16_t> digits;
  std::vector<std::size_t> product_of_mask;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    switched[i].keys = batch[i].keys;
    switched[i].body = batch[i].body;
    std::span<const Torus> previous;
    for (std::size_t j = 0; j < batch[i].keys.size(); ++j) {
      // Under a sum of keys all masks are equal, and one product serves them.
      const auto mask = std::span(batch[i].masks).subspan(j * layout_.degree, layout_.degree);
      if (!std::ranges::equal(mask, previous)) {
        append_digits(mask, digits);
        previous = mask;
      }
      product_of_mask.push_back(digits.size() / rows - 1);
      const std::vector<Torus>& bodies = bodies_[batch[i].keys[j]];
      switched[i].body = std::inner_product(bodies.begin(), bodies.end(),
                                            &digits[digits.size() - rows], switched[i].body);
    }
  }

  const AlignedBuffer<Torus> products = multiply(digits);
  auto product = product_of_mask.begin();
  for (KeySwitched& ciphertext : switched) {
    for (std::size_t j = 0; j < ciphertext.keys.size(); ++j, ++product) {
      const Torus* mask = &products[*product * width_];
      ciphertext.masks.insert(ciphertext.masks.end(), mask, mask + layout_.lwe_dimension);
    }
  }
  return switched;
}

Exponents switch_modulus(const KeySwitched& ciphertext, std::size_t degree) {
  const int shift = 31 - std::countr_zero(degree);
  const Torus half_step = Torus{1} << (shift - 1);
  Exponents exponents{{.keys = ciphertext.keys}};
  exponents.masks.reserve(ciphertext.masks.size());
  std::int64_t errors = 0;
  for (const Torus value : ciphertext.masks) {
    const Torus rounded = (value + half_step) >> shift;
    exponents.masks.push_back(static_cast<std::uint16_t>(rounded));
    errors += static_cast<std::int32_t>(value - (rounded << shift));
  }
  exponents.body =
      static_cast<std::uint16_t>((ciphertext.body + static_cast<Torus>(errors / 2)) >> shift);
  return exponents;
}

}  // namespace mktfhe::detail

#include "mktfhe/src/key_switch.hpp"

#include <fmt/format.h>

#include <bit>
#include <numeric>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/src/reference_string.hpp"

namespace mktfhe::detail {
namespace {

constexpr std::size_t words_a_line = cache_line / sizeof(Torus);

}  // namespace

KeySwitcher::KeySwitcher(const Context& context, const Kernel& kernel)
    : kernel_(&kernel),
      gadget_(context.parameters()->key_switch),
      layout_(context.parameters()),
      width_((layout_.lwe_dimension + words_a_line - 1) / words_a_line * words_a_line),
      masks_(layout_.key_switch_rows * width_) {
  const ReferenceString reference(context);
  for (std::size_t row = 0; row < layout_.key_switch_rows; ++row) {
    reference.key_switch_mask(row, &masks_[row * width_]);
  }
}

void KeySwitcher::add_party(PartyId party, std::vector<Torus> bodies) {
  parties_.push_back(std::move(party));
  bodies_.push_back(std::move(bodies));
}

std::size_t KeySwitcher::bytes() const {
  return masks_.bytes() + bodies_.size() * layout_.key_switch_rows * sizeof(Torus);
}

std::size_t KeySwitcher::position_of(const PartyId& party) const {
  const auto found = std::ranges::find(parties_, party);
  if (found == parties_.end()) {
    throw Error(fmt::format("the evaluation key of {} is missing", party.name));
  }
  return found - parties_.begin();
}

void KeySwitcher::append_digits(std::span<const Torus> mask,
                                std::vector<std::int16_t>& digits) const {
  if (mask.size() != layout_.degree) {
    throw Error(fmt::format("a ciphertext of dimension {} does not fit keys of dimension {}",
                            mask.size(), layout_.degree));
  }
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

std::vector<KeySwitched> KeySwitcher::apply(std::span<const Ciphertext> batch) const {
  const std::size_t rows = layout_.key_switch_rows;
  std::vector<KeySwitched> switched(batch.size());
  std::vector<std::int16_t> digits;
  std::vector<std::size_t> product_of_mask;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    switched[i].body = batch[i].body();
    std::vector<Torus> previous;
    for (std::size_t j = 0; j < batch[i].parties().size(); ++j) {
      const std::size_t party = position_of(batch[i].parties()[j]);
      // Under a collective key all masks are equal, and one product serves them.
      if (std::vector<Torus> mask = batch[i].mask(j); mask != previous) {
        append_digits(mask, digits);
        previous = std::move(mask);
      }
      product_of_mask.push_back(digits.size() / rows - 1);
      switched[i].parties.push_back(party);
      switched[i].body = std::inner_product(bodies_[party].begin(), bodies_[party].end(),
                                            &digits[digits.size() - rows], switched[i].body);
    }
  }

  const AlignedBuffer<Torus> products = multiply(digits);
  auto product = product_of_mask.begin();
  for (KeySwitched& ciphertext : switched) {
    for (std::size_t j = 0; j < ciphertext.parties.size(); ++j, ++product) {
      const Torus* mask = &products[*product * width_];
      ciphertext.masks.insert(ciphertext.masks.end(), mask, mask + layout_.lwe_dimension);
    }
  }
  return switched;
}

Exponents switch_modulus(const KeySwitched& ciphertext, std::size_t degree) {
  const int shift = 31 - std::countr_zero(degree);
  const Torus half_step = Torus{1} << (shift - 1);
  Exponents exponents{.parties = ciphertext.parties};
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

#include "mktfhe/src/key_switch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe::detail {
namespace {

constexpr std::size_t side = MatrixSquare::side;

/// One mask's digits for the rows of a square, grouped by value. Zeros are left out.
class DigitGroups {
 public:
  explicit DigitGroups(const Gadget& gadget)
      : greatest_(1 << (gadget.base_log2 - 1)), groups_((std::size_t{1} << gadget.base_log2) + 1) {}

  void assign(std::span<const std::int16_t> digits) {
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      groups_[i] = {0, static_cast<Torus>(i - greatest_)};
    }
    for (std::size_t row = 0; row < side; ++row) {
      groups_[digits[row] + greatest_].rows |= std::uint64_t{1} << row;
    }
    groups_[greatest_].rows = 0;
    used_ = groups_.size() - std::ranges::remove(groups_, 0U, &RowGroup::rows).size();
  }
  std::span<const RowGroup> used() const { return std::span(groups_).first(used_); }

 private:
  int greatest_;
  std::vector<RowGroup> groups_;
  std::size_t used_ = 0;
};

/// One of that many equal parts.
void prefetch_part(const MatrixSquare& square, std::size_t part, std::size_t parts) {
  for (std::size_t row = part * side / parts; row < (part + 1) * side / parts; ++row) {
    for (std::size_t j = 0; j < side; j += cache_line / sizeof(Torus)) {
      __builtin_prefetch(&square.rows[row][j], 0, 2);
    }
  }
}

}  // namespace

KeySwitcher::KeySwitcher(const Parameters& parameters, const Kernel& kernel,
                         const SwitchMasks& masks, std::vector<PartyId> parties)
    : kernel_(&kernel),
      parties_(std::move(parties)),
      gadget_(parameters->key_switch),
      layout_(parameters),
      strips_((layout_.lwe_dimension + side - 1) / side),
      masks_(layout_.key_switch_rows / side * strips_) {
  std::vector<Torus> mask(strips_ * side);
  for (std::size_t row = 0; row < layout_.key_switch_rows; ++row) {
    masks.row(row, std::span(mask).first(layout_.lwe_dimension));
    for (std::size_t strip = 0; strip < strips_; ++strip) {
      MatrixSquare& square = masks_[row / side * strips_ + strip];
      std::copy_n(&mask[strip * side], side, square.rows[row % side].begin());
    }
  }
}

std::size_t KeySwitcher::bytes() const {
  return masks_.bytes() + bodies_.size() * layout_.key_switch_rows * sizeof(Torus);
}

std::vector<std::size_t> KeySwitcher::keys_of(const Ciphertext& ciphertext) const {
  std::vector<std::size_t> keys;
  for (const PartyId& party : ciphertext.parties()) {
    const auto found = std::ranges::find(parties_, party);
    if (found == parties_.end()) {
      throw ProtocolError(fmt::format("the evaluation key of {} is missing", party.name));
    }
    if (ciphertext.dimension() != layout_.degree) {
      throw ProtocolError(
          fmt::format("a ciphertext of dimension {} does not fit keys of dimension {}",
                      ciphertext.dimension(), layout_.degree));
    }
    keys.push_back(found - parties_.begin());
  }
  return keys;
}

RingKeyed KeySwitcher::enter(const Ciphertext& ciphertext) const {
  RingKeyed keyed{{.keys = keys_of(ciphertext), .body = ciphertext.body()}};
  for (std::size_t i = 0; i < keyed.keys.size(); ++i) {
    const std::vector<Torus> mask = ciphertext.mask(i);
    keyed.masks.insert(keyed.masks.end(), mask.begin(), mask.end());
  }
  return keyed;
}

void KeySwitcher::append_digits(std::span<const Torus> mask,
                                std::vector<std::int16_t>& digits) const {
  for (int level = 0; level < gadget_.levels; ++level) {
    digits.resize(digits.size() + mask.size());
    std::ranges::transform(mask, digits.end() - std::ssize(mask), DigitField(gadget_, level));
  }
}

/// A square stays in the first-level cache while every mask's digits pass it.
AlignedBuffer<MatrixSquare::Row> KeySwitcher::multiply(std::span<const std::int16_t> digits) const {
  const std::size_t rows = layout_.key_switch_rows;
  const std::size_t count = digits.size() / rows;
  AlignedBuffer<MatrixSquare::Row> sums(strips_ * count);
  std::vector<DigitGroups> groups(count, DigitGroups(gadget_));
  for (std::size_t square = 0; square < masks_.size(); ++square) {
    const std::size_t strip = square % strips_;
    const MatrixSquare& next = masks_[std::min(square + 1, masks_.size() - 1)];
    for (std::size_t i = 0; i < count; ++i) {
      prefetch_part(next, i, count);
      if (strip == 0) {
        groups[i].assign(digits.subspan(i * rows + square / strips_ * side, side));
      }
      kernel_->products->add_rows(masks_[square], groups[i].used(), sums[strip * count + i]);
    }
  }
  return sums;
}

std::vector<KeySwitched> KeySwitcher::apply(std::span<const RingKeyed> batch) const {
  const std::size_t rows = layout_.key_switch_rows;
  std::vector<KeySwitched> switched(batch.size());
  std::vector<std::int16_t> digits;
  digits.reserve(batch.size() * rows);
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

  const AlignedBuffer<MatrixSquare::Row> products = multiply(digits);
  const std::size_t count = digits.size() / rows;
  auto product = product_of_mask.begin();
  for (KeySwitched& ciphertext : switched) {
    for (std::size_t j = 0; j < ciphertext.keys.size(); ++j, ++product) {
      for (std::size_t column = 0; column < layout_.lwe_dimension; ++column) {
        ciphertext.masks.push_back(products[column / side * count + *product][column % side]);
      }
    }
  }
  return switched;
}

std::vector<KeySwitched> KeySwitcher::apply(std::span<const Ciphertext> batch) const {
  std::vector<RingKeyed> entered;
  for (const Ciphertext& ciphertext : batch) {
    entered.push_back(enter(ciphertext));
  }
  return apply(entered);
}

Exponents switch_modulus(const KeySwitched& ciphertext, std::size_t degree, std::size_t stride) {
  const int shift = 31 - std::countr_zero(degree / stride);
  const Torus half_step = Torus{1} << (shift - 1);
  Exponents exponents{{.keys = ciphertext.keys}};
  exponents.masks.reserve(ciphertext.masks.size());
  std::int64_t errors = 0;
  for (const Torus value : ciphertext.masks) {
    const Torus rounded = (value + half_step) >> shift;
    exponents.masks.push_back(static_cast<std::uint16_t>(rounded * stride));
    errors += static_cast<std::int32_t>(value - (rounded << shift));
  }
  exponents.body = static_cast<std::uint16_t>(
      ((ciphertext.body + static_cast<Torus>(errors / 2)) >> shift) * stride);
  return exponents;
}

}  // namespace mktfhe::detail

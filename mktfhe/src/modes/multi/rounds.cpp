#include <array>

#include "mktfhe/src/key_generation.hpp"
#include "mktfhe/src/modes/multi/mode.hpp"

namespace mktfhe {
namespace detail {
namespace {

/// Encrypts the bits of the party's LWE key under its ring key.
std::shared_ptr<const PackedPolynomials> make_rotation_key(const Party& party,
                                                           const Seed& mask_seed) {
  const Context& context = party.context();
  const KeyLayout layout(context.parameters());
  const SecretKey& secret = PartyAccess::secret(party);
  const std::vector<std::uint64_t> a = reference_polynomials(context);
  std::vector<WidePolynomial> reference;
  for (std::size_t at = 0; at < a.size(); at += layout.degree) {
    reference.emplace_back(kernel_for(context), std::span(a).subspan(at, layout.degree));
  }
  std::vector<std::int32_t> one(layout.degree);
  one[0] = 1;

  const std::size_t entries_a_step = layout.patterns() * layout.levels;
  const auto write_steps = [&](KeyWriter& out, std::size_t first, std::size_t last) {
    SmallPolynomial z = ring_key_of(party);
    std::vector<std::uint64_t> uniform(layout.degree);
    for (std::size_t entry = first * entries_a_step; entry < last * entries_a_step; ++entry) {
      // `-z*mask + scale*message + e`, for one of the entry's seeded masks.
      const auto write_under_own_key = [&](EntryMask which, std::uint64_t scale,
                                           std::span<const std::int32_t> message) {
        expand_entry_mask(mask_seed, entry, which, uniform);
        add_scaled(scale, message, out.polynomial());
        z.add_products(-1, uniform, out.polynomial());
        out.write();
      };
      const std::size_t level = entry % layout.levels;
      const std::uint64_t weight = layout.weight(level);
      const std::uint64_t message = weight * pattern_bit(layout, secret, entry);
      if (layout.paired) {
        write_under_own_key(EntryMask::rgsw_row0, message, one);
        write_under_own_key(EntryMask::rgsw_row1, message, secret.ring);
      }
      if (level == 0) {  // all levels of D and F share one r
        out.draw_r();
      }
      out.polynomial()[0] = message;
      out.write_with_r(reference[level]);                   // D
      write_under_own_key(EntryMask::f1, weight, out.r());  // F0
    }
  };
  return KeyWriter::make_key(party, "mktfhe rotation noise", {},
                             MultiMode().key_sizes(context.parameters(), 1).rotation_bytes,
                             layout.patterns(), write_steps);
}

}  // namespace

std::span<const KeyRound> MultiMode::rounds() const {
  static constexpr std::array rounds{KeyRound{
      .sends = KeyKind::evaluation_key,
      .for_server = true,
      .make = [](const Party& party, const SentKeys&) -> AnyKey { return party.evaluation_key(); },
      .rule = "a multi-key evaluation key is made alone, and needs no other party's public key"}};
  return rounds;
}

}  // namespace detail

EvaluationKey Party::evaluation_key() const {
  detail::require_mode(*this, KeyMode::multi);
  EvaluationKey key = detail::make_own_switching_key(*this);
  key.rotation = detail::make_rotation_key(*this, key.mask_seed);
  return key;
}

}  // namespace mktfhe

#include <array>

#include "mktfhe/lent/owners.hpp"
#include "mktfhe/src/key_generation.hpp"
#include "mktfhe/src/modes/collective/mode.hpp"

namespace mktfhe {
namespace detail {
namespace {

/// Encrypts the bits of the party's LWE key under the sum of the members' ring keys.
std::shared_ptr<const PackedPolynomials> make_rotation_key(const Party& party,
                                                           std::span<const PublicKey> members,
                                                           const Fingerprint& made_for) {
  const Context& context = party.context();
  const KeyLayout layout(context.parameters());
  const SummedPublicKey summed = summed_public_key(context, members);
  const std::size_t entries_a_step = layout.patterns() * layout.levels;
  const auto write_steps = [&](KeyWriter& out, std::size_t first, std::size_t last) {
    for (std::size_t entry = first * entries_a_step; entry < last * entries_a_step; ++entry) {
      const std::uint64_t message = layout.weight(entry % layout.levels) *
                                    pattern_bit(layout, PartyAccess::secret(party), entry);
      for (const int row : {0, 1}) {  // the message is in the body of row 0 and the mask of row 1
        out.draw_r();
        out.polynomial()[0] = row == 0 ? message : 0;
        out.write_with_r(summed.body);
        out.polynomial()[0] = row == 1 ? message : 0;
        out.write_with_r(summed.mask);
      }
    }
  };
  return KeyWriter::make_key(
      party, "mktfhe rotation noise", made_for,
      CollectiveMode().key_sizes(context.parameters(), members.size()).rotation_bytes,
      2 * entries_a_step, write_steps);
}

}  // namespace

std::span<const KeyRound> CollectiveMode::rounds() const {
  static constexpr std::array rounds{
      public_key_round,
      KeyRound{.sends = KeyKind::evaluation_key,
               .takes = KeyKind::public_key,
               .for_server = true,
               .make = [](const Party& party, const SentKeys& sent) -> AnyKey {
                 return party.evaluation_key(sent.public_keys);
               },
               .rule = "a collective key needs the public keys of all parties, this one's too"}};
  return rounds;
}

}  // namespace detail

EvaluationKey Party::evaluation_key(const std::vector<PublicKey>& everyone) const {
  detail::require_mode(*this, KeyMode::collective);
  const std::vector<PublicKey> members = detail::checked_members(*this, everyone);
  EvaluationKey key = detail::make_own_switching_key(*this);
  key.made_for = detail::collective_fingerprint(members);
  key.members = detail::owners_of(members);
  key.rotation = detail::make_rotation_key(*this, members, key.made_for);
  return key;
}

}  // namespace mktfhe

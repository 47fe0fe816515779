// Who sends which key when. Each key mode declares its rounds, and whoever passes keys follows
// them.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <variant>
#include <vector>

#include <mktfhe/keys.hpp>
#include <mktfhe/mix_key.hpp>
#include <mktfhe/parameters.hpp>

namespace mktfhe {

class Party;

enum class KeyKind { public_key, mix_key, evaluation_key };
/// In the order of `KeyKind`.
using AnyKey = std::variant<PublicKey, MixKey, EvaluationKey>;

/// The keys that have been sent.
struct SentKeys {
  std::vector<PublicKey> public_keys;
  /// The latest.
  std::optional<MixKey> mix_key;
  std::vector<EvaluationKey> evaluation_keys;

  void add(AnyKey key);
  /// What a `Bootstrapper` or an `Evaluator` takes.
  std::vector<EvaluationKey> for_server() &&;
};

/// One key from every party.
struct KeyRound {
  KeyKind sends = KeyKind::public_key;
  /// The earlier round whose keys a party needs for its own.
  std::optional<KeyKind> takes;
  /// Each party continues the key of the one before, so that the last stands for all.
  bool in_turn = false;
  bool for_server = false;
  AnyKey (*make)(const Party& party, const SentKeys& sent) = nullptr;
  /// What `make` needs, for the refusal of anything else.
  std::string_view rule;
};

AnyKey make_public_key(const Party& party, const SentKeys& sent);

/// All publish their public keys. A mode that has this round begins with it.
inline constexpr KeyRound public_key_round{
    .sends = KeyKind::public_key, .make = make_public_key, .rule = "a public key is made alone"};

/// In their order. The last gives the evaluation keys.
std::span<const KeyRound> key_rounds(KeyMode mode);

/// Keys are made for one set of parties, and every bootstrap's output is under all of them.
inline bool fixes_parties(KeyMode mode) { return key_rounds(mode).back().takes.has_value(); }

}  // namespace mktfhe

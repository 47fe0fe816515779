// Keys as messages.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/io.hpp>
#include <mktfhe/key_rounds.hpp>
#include <mktfhe/regression/study.hpp>

#include "base/lent/file_kind.hpp"

namespace mktfhe::regression {

/// What a kind of key is called.
struct KeyWords {
  detail::FileKind file;
  /// Of its slot's name.
  const char* ending;
  /// For the user: what is waited for, and what its sender does.
  const char* awaited;
  const char* work;
};

const KeyWords& words_of(KeyKind kind);
/// Nothing for a message that does not claim to be a public key of any kind.
std::optional<KeyKind> key_kind_of(const Source& source);

/// The keys among a role's messages, and where each came from.
struct KeyRing {
  SentKeys keys;
  /// The names of their sources, in the order of `keys`.
  std::map<KeyKind, std::vector<std::string>> origins;

  void add(KeyKind kind, const Source& source, const Study& study);
  /// Those who all take part, whether they give data or not. Empty unless the keys fix them.
  std::vector<PartyId> fixed_members() const;
};

}  // namespace mktfhe::regression

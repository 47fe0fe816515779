#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/mix_key.hpp>

#include "mktfhe/lent/files/container.hpp"

namespace mktfhe::regression {

/// Throws if a server is given a secret key. Returns the kind that any other file claims to be.
std::optional<detail::FileKind> refuse_secret(const Source& source);

/// The keys among a server's messages. Its refusals name the message, or the step that is missing.
class KeyRing {
 public:
  explicit KeyRing(Context context) : context_(std::move(context)) {}

  /// Returns false, having read nothing, for a message that is no key.
  bool add(const Source& source);
  /// Those who all take part, whether they give data or not. Empty unless the keys fix them.
  std::vector<PartyId> fixed_members() const;
  /// The files that all its keys came from. Empty if any came from elsewhere.
  std::vector<Source> files() const;
  /// Hands over what an `Evaluator` needs for these parties, and tells `note` of keys left over.
  std::vector<EvaluationKey> take(std::span<const PartyId> parties,
                                  const std::function<void(const std::string&)>& note) &&;

 private:
  template <typename Key>
  struct Received {
    std::string origin;
    Key key;
  };

  void add_mix_key(const Source& source);
  void require_answers_to_last_mix() const;
  std::string why_missing(const PartyId& party, std::span<const PartyId> members) const;

  Context context_;
  std::map<PartyId, Received<EvaluationKey>> keys_;
  std::optional<Received<MixKey>> mix_;
  std::vector<Source> files_;
};

}  // namespace mktfhe::regression

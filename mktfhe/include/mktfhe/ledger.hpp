// What a key has helped to open, and how much more it may. A value that is opened under flooding r
// times as wide as its noise costs 1/r^2, and a key has 1/64 to spend: docs/security.md says why.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/sums.hpp>

namespace mktfhe {

class Party;

/// What one share would cost its party.
struct Opening {
  /// `fingerprint_of` the result or the sum.
  Fingerprint result;
  /// The bits, or a sum's residues, that are under the party's key.
  std::uint64_t bits = 0;
  /// The least among them.
  double flooding_ratio = 1;
};

/// A bit's noise is the greater of what it records and what the model gives a bit of its kind.
Opening opening_of(const Party& party, std::span<const EncryptedInteger> result);
Opening opening_of(const Party& party, const EncryptedSum& sum);

struct Balance {
  double flooding_ratio = 1;
  /// At any ratio.
  std::uint64_t bits_opened = 0;
  /// What `bits_opened` may reach, if all further bits are opened at `flooding_ratio`.
  std::uint64_t bits_allowed = 0;
  /// False if the ledger's file is missing, so that earlier shares may have gone uncounted.
  bool found = true;
};

/// One key's openings, and notes on what else it has done. Copies are the same ledger, and any
/// threads or processes may use it at once. Without release keys a ratio is too low for a useful
/// budget, so those keys are only counted.
class Ledger {
 public:
  /// An empty one in memory, which `save` and `load_ledger` carry from one run to the next.
  explicit Ledger(const Party& party);
  /// The file `NAME.FINGERPRINT.ledger` in that folder, which is neither read nor made yet.
  Ledger(const Party& party, const std::filesystem::path& folder);

  /// The folder of a secret key's file, past any symbolic link. Empty unless it is a regular file.
  static std::optional<std::filesystem::path> folder_of(const std::filesystem::path& secret);

  const PartyId& party() const;
  /// Empty in memory.
  const std::filesystem::path& path() const;

  bool is_missing() const;
  /// Makes an empty file, unless there is one, and says whether it did.
  bool create() const;

  /// Call this before a share leaves: once it returns, the opening is on the disk. A result that
  /// was charged before costs nothing. Throws `LimitError` past the budget, having charged nothing,
  /// and another `Error`, naming the file, if that is damaged or missing.
  Balance charge(const Opening& opening) const;

  /// Keeps the first note on each subject for good, and returns that one.
  std::string remember(const std::string& subject, const std::string& note) const;
  std::optional<std::string> recall(const std::string& subject) const;

  /// At the ratio of the last opening, or else at that of a bit which two parties open.
  Balance balance() const;

 private:
  friend void save(const Sink& sink, const Ledger& ledger);
  friend Ledger load_ledger(const Source& source, const Party& party);
  struct State;

  std::shared_ptr<State> state_;
};

/// Never replaces a ledger's file.
void save(const Sink& sink, const Ledger& ledger);
/// Into memory: charges do not reach `source`.
Ledger load_ledger(const Source& source, const Party& party);

/// The balance of the ledger beside a secret key's file, for which no context is needed. Empty if
/// the key has opened nothing and its parameters are no preset's, so that no ratio is known.
std::optional<Balance> balance_beside(const std::filesystem::path& secret);

}  // namespace mktfhe

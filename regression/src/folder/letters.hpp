// The files of a study in a folder: what each is called, who writes it, and what it must hold.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/keys.hpp>

#include "regression/src/folder/notices.hpp"
#include "regression/src/folder/waiting.hpp"
#include "regression/src/protocol/contribution.hpp"

namespace mktfhe::regression {

/// A member, or else the server.
struct Role {
  std::optional<std::string> member = {};

  /// `"north"`, or `the server`.
  std::string title() const;
  /// party.north.ENDING or server.ENDING, so that no name of a member gives another role's file.
  std::filesystem::path file(const std::filesystem::path& folder, std::string_view ending) const;

  bool operator==(const Role&) const = default;
};

/// The trainings of a study count from 1: one for each round, and one for each higher precision.
struct Turn {
  int training = 1;
  Study study;
};

/// Passes for any key of that name. `found` hears which it is.
Letter public_key_letter(const std::filesystem::path& folder, const Study& study,
                         const std::string& member, std::function<void(const PublicKey&)> found);

/// Whether the folder has a first upload with this header's key and study, but of other rows.
bool has_other_upload(const std::filesystem::path& folder, const ContributionHeader& header);

bool is_same_key(const PublicKey& a, const PublicKey& b);

/// All that follows once every member's key is known.
class Letters {
 public:
  /// `keys` are in the study's order.
  Letters(std::filesystem::path folder, Context context, std::vector<PublicKey> keys);

  const std::vector<PartyId>& members() const { return members_; }
  const std::vector<PublicKey>& keys() const { return keys_; }
  /// The same as messages. Their files are not read again, so the fingerprint covers what is used.
  std::vector<Source> public_keys() const;
  /// Of the study and the members' keys, short enough to read out.
  std::string fingerprint(const Study& study) const;

  // One for each member, in the study's order, which is also the order of mixing.
  std::vector<Letter> mix_keys() const;
  std::vector<Letter> evaluation_keys() const;
  std::vector<Letter> uploads(const Study& round) const;
  /// For the result that is there now.
  std::vector<Letter> shares(const Turn& turn) const;

  Letter result(const Turn& turn) const;
  /// Throws unless the result says that it is of all rows of the uploads, and of no others.
  void require_all_rows(const Turn& turn) const;
  /// The first member speaks for all. It passes if `own`, unless that is null, agrees with it.
  Letter decision(const Turn& turn, const Decision* own = nullptr) const;
  /// What `Decision::result` must be.
  std::string checksum_of_result(const Turn& turn) const;

 private:
  using Check = std::function<void(const std::filesystem::path&, std::size_t member)>;
  std::vector<Letter> from_each(const std::string& what, std::string_view ending,
                                const Check& check) const;

  std::filesystem::path folder_;
  Context context_;
  std::vector<PublicKey> keys_;
  std::vector<PartyId> members_;
};

std::vector<Source> sources_of(const std::vector<Letter>& letters);

}  // namespace mktfhe::regression

// The secret that admits a role to a study, and the file that holds those of several studies.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include <mktfhe/fingerprint.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/regression/study.hpp>

#include "mktfhe/lent/buffer.hpp"

namespace mktfhe::regression {

enum class Holder { members, server };

/// The one that is given, or else the default file.
Source invitation_source(Holder holder, const std::optional<Source>& given);

/// It is wiped at the end.
class DerivedKey {
 public:
  explicit DerivedKey(const Fingerprint& hash) : key_{hash.bytes} {}
  DerivedKey(const DerivedKey&) = delete;
  DerivedKey& operator=(const DerivedKey&) = delete;
  ~DerivedKey();

  const std::uint8_t* data() const { return key_.bytes.data(); }
  const Seed& seed() const { return key_; }

 private:
  Seed key_;
};

/// 32 secret bytes, from which every key of its holder derives.
class Invitation {
 public:
  /// Draws a new one.
  explicit Invitation(Holder holder);
  /// Null for an unsigned study. Throws unless the file names this very study.
  static std::shared_ptr<const Invitation> load(const Study& study, Holder holder,
                                                const std::optional<Source>& given);

  Holder holder() const { return holder_; }
  /// Empty unless the study is superseded, or lies where another of the same file belongs. It then
  /// starts nothing new.
  const std::string& objection() const { return objection_; }
  void require_current() const;
  /// A file that holds it alone.
  Bytes file_for(const Study& study) const;

  DerivedKey key(std::string_view purpose) const;
  Fingerprint keyed_hash(std::string_view purpose, std::span<const std::byte> message) const;

 private:
  Holder holder_;
  detail::SecretBuffer<std::uint8_t> secret_;
  std::string objection_;
};

/// Whether the file is there and names this study.
bool invites(const std::filesystem::path& file, Holder holder, const Study& study);
/// Adds what `invitation` holds to the file, which is made if need be and loses nothing. `place` is
/// where the study is saved.
void add_invitation(const std::filesystem::path& file, Holder holder, const Source& invitation,
                    const std::filesystem::path& place, const Study* superseded = nullptr);
/// For a key that has no record: one who has an invitation must not be led into a study's file that
/// was stripped of its keys.
void refuse_if_stripped(const Study& study);

}  // namespace mktfhe::regression

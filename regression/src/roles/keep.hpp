// A party's own folder: its secret, its ledger, and what it has agreed to.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/member.hpp>

namespace mktfhe::regression {

class Keep {
 public:
  /// Throws if the party's `keep`, its secret or its data file lies in the shared folder. It writes
  /// nothing.
  Keep(const std::filesystem::path& shared, const JoinOptions& options);

  const std::filesystem::path& secret() const { return secret_; }
  bool has_begun() const { return pins_.contains("study"); }
  /// The study's hash, or nothing.
  std::string begun() const { return has_begun() ? pins_.at("study") : ""; }
  /// With the secret that is kept, if there is one.
  std::optional<Member> member(const Study& study) const;
  Member new_member(const Study& study) const;

  /// Whether `value` is what was pinned under that name, or nothing was.
  bool allows(const std::string& name, const std::string& value) const;
  /// The same, and from now on it is.
  bool pin(const std::string& name, const std::string& value);

 private:
  std::string name_;
  std::optional<Source> invitation_;
  bool may_start_ledger_;
  std::filesystem::path secret_;
  std::filesystem::path record_;
  std::map<std::string, std::string> pins_;
};

}  // namespace mktfhe::regression

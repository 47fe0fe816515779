// What a role must have before it takes its place at a shared folder.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include <mktfhe/regression/folder.hpp>

#include "regression/src/mailbox/mailbox.hpp"
#include "regression/src/messages/signature.hpp"

namespace mktfhe::regression {

inline constexpr const char* study_file_name = "study.json";

struct Admission {
  Study study;
  /// Signs the role's status.
  Credentials credentials;
};

/// Waits until `folder`/study.json is whole. Throws unless it is the study that the invitation
/// names, lists its members and is of round 1, or if an invitation lies in the folder. A member
/// may have `begun` the study with that hash.
Admission admit(const std::filesystem::path& folder, const Role& role,
                const std::optional<Source>& invitation, const FolderSettings& settings,
                const std::string& begun = {});

/// "`path` has changed since ...", and what to do about it.
[[noreturn]] void refuse_changed_study(const std::filesystem::path& folder, const Role& role);

}  // namespace mktfhe::regression

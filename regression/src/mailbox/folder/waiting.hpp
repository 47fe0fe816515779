// Waiting for files that may come late, in part and in any order.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include <mktfhe/regression/folder.hpp>

#include "regression/src/mailbox/mailbox.hpp"

namespace mktfhe::regression {

/// Called again and again during a wait, and a last time if that is about to time out. It returns
/// whether there is news, which starts the timeout anew, and may throw to end the wait.
using Meanwhile = std::function<bool(bool last)>;

/// Returns once the file of every slot has passed its check, and has not changed since. The user
/// hears of the first kind that is missing.
void wait_for(const std::filesystem::path& folder, const std::vector<Slot>& slots,
              const FolderSettings& settings, const Meanwhile& meanwhile = {});

}  // namespace mktfhe::regression

// What must stay out of a shared folder.
#pragma once

#include <filesystem>
#include <string_view>

namespace mktfhe::regression {

/// `what` is for the refusal: "the secret".
void require_outside(const std::filesystem::path& path, std::string_view what,
                     const std::filesystem::path& shared);

}  // namespace mktfhe::regression

#pragma once

#include <filesystem>

namespace mktfhe::regression {

/// Whether a file that does not load could be a message or a JSON text on its way: it begins like
/// one, and ends early or has a stretch of zeros that a transfer has yet to fill.
bool could_be_a_part(const std::filesystem::path& path);

}  // namespace mktfhe::regression

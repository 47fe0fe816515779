#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <system_error>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {

/// What shows, without opening a file, that it has changed: its size and its date.
using Version = std::pair<std::uintmax_t, std::filesystem::file_time_type>;

/// Nothing if it is absent.
inline std::optional<Version> version_of(const std::filesystem::path& file) {
  std::error_code ignored;
  std::error_code absent;
  const Version version{file_size(file, ignored), last_write_time(file, absent)};
  return absent ? std::nullopt : std::optional(version);
}

/// A file's contents, for which it is opened again only once it has changed. A mount with a write
/// cache never uploads a file that is opened again and again.
template <typename Value>
class Reread {
 public:
  /// Nothing if `load` refuses the file.
  const std::optional<Value>& get(const std::filesystem::path& file, const auto& load) {
    if (const std::optional<Version> now = version_of(file); !value_ || now != version_) {
      version_ = now;
      try {
        value_ = now ? std::optional<Value>(load(file)) : std::nullopt;
      } catch (const Error&) {
        value_.reset();
      }
    }
    return value_;
  }

 private:
  std::optional<Version> version_;
  std::optional<Value> value_;
};

}  // namespace mktfhe::regression

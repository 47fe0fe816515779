#pragma once

#include <functional>
#include <string>

#include <mktfhe/error.hpp>

namespace mktfhe::test {

/// The message of the `Error` that `action` throws, or "(accepted)".
inline std::string refusal_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "(accepted)";
}

}  // namespace mktfhe::test

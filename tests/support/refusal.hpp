#pragma once

#include <gmock/gmock.h>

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

/// Matches a function that throws an `Error` with this in its message.
inline auto refuses_with(const std::string& part) {
  return testing::ThrowsMessage<Error>(testing::HasSubstr(part));
}

}  // namespace mktfhe::test

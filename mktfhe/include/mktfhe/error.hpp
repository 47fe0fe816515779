#pragma once

#include <stdexcept>

namespace mktfhe {

/// A refusal of bad input or a failed operation. Its message names the cause, for a user to read.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace mktfhe

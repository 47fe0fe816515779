#pragma once

#include <cstddef>
#include <string>

#include <mktfhe/io.hpp>

namespace mktfhe::regression {

/// What a role says of itself.
struct Status {
  std::string study;
  /// How often the role has been started, and a random word for this time.
  int start = 0;
  std::string token;
  /// Why it cannot go on, unless this is empty.
  std::string stopped = {};
  /// It has left because another role cannot go on.
  bool left = false;
  /// The server's latest training, and its bootstraps.
  int training = 0;
  std::size_t done = 0;
  std::size_t total = 0;
};

void save(const Sink& sink, const Status& status);
Status load_status(const Source& source);

}  // namespace mktfhe::regression

#pragma once

#include <chrono>
#include <cstddef>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>

#include <mktfhe/text.hpp>

namespace mktfhe::cli {

/// Shows how far a job is and the time left: on a terminal in one line that is rewritten, and
/// elsewhere in a line every ten seconds. A job that ends within two seconds shows nothing.
class ProgressMeter {
 public:
  using Clock = std::chrono::steady_clock;

  /// On standard error.
  explicit ProgressMeter(std::string label);
  ProgressMeter(std::string label, std::ostream& stream, bool terminal);
  ProgressMeter(const ProgressMeter&) = delete;
  ProgressMeter& operator=(const ProgressMeter&) = delete;
  ~ProgressMeter();

  /// The rate counts from a job's first call, so a resumed one may start at any `done`.
  /// For one thread at a time.
  void update(std::size_t done, std::size_t total, Clock::time_point now = Clock::now());
  /// Names a step that has no count, on a line of its own, at most every two seconds.
  void name_step(std::string_view step, Clock::time_point now = Clock::now());
  /// Makes room for another line on a terminal.
  void erase_line();

 private:
  struct Mark {
    Clock::time_point time;
    std::size_t done;
  };

  std::string label_;
  std::ostream& stream_;
  bool terminal_;
  bool line_shown_ = false;
  std::optional<Mark> start_;
  Clock::time_point next_report_;
  std::optional<Clock::time_point> last_step_;
};

}  // namespace mktfhe::cli

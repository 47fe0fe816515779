#include "cli/support/progress_meter.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <iostream>
#include <utility>

namespace mktfhe::cli {

using namespace std::chrono_literals;

ProgressMeter::ProgressMeter(std::string label)
    : ProgressMeter(std::move(label), std::cerr, isatty(STDERR_FILENO) != 0) {}

ProgressMeter::ProgressMeter(std::string label, std::ostream& stream, bool terminal)
    : label_(std::move(label)), stream_(stream), terminal_(terminal) {}

ProgressMeter::~ProgressMeter() { erase_line(); }

void ProgressMeter::update(std::size_t done, std::size_t total, Clock::time_point now) {
  if (!start_ || done < start_->done) {
    start_ = Mark{now, done};
    next_report_ = now + 2s;
  }
  if (done >= total) {
    erase_line();
    start_.reset();
    return;
  }
  if (now < next_report_ || done <= start_->done) {
    return;
  }
  next_report_ = now + (terminal_ ? 250ms : 10s);
  const std::chrono::duration<double> elapsed = now - start_->time;
  const double left = elapsed.count() * static_cast<double>(total - done) /
                      static_cast<double>(done - start_->done);
  erase_line();
  stream_ << fmt::format("{}: {} of {} ({}%), {} left{}", label_, done, total, 100 * done / total,
                         format_duration(left), terminal_ ? "" : "\n")
          << std::flush;
  line_shown_ = terminal_;
}

void ProgressMeter::name_step(std::string_view step, Clock::time_point now) {
  if (!last_step_) {
    last_step_ = now;
  } else if (now - *last_step_ >= 2s) {
    last_step_ = now;
    erase_line();
    stream_ << fmt::format("Now:   {}\n", step) << std::flush;
  }
}

void ProgressMeter::erase_line() {
  if (std::exchange(line_shown_, false)) {
    stream_ << "\r\x1b[K" << std::flush;
  }
}

}  // namespace mktfhe::cli

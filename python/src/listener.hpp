#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <cstddef>
#include <functional>
#include <string>
#include <utility>

#include <mktfhe/regression/summary.hpp>

namespace mktfhe::python {

/// Passes what a call without the GIL has to say to `post(kind, text, done, total)`, and lets
/// another thread stop that call. The functions that it gives refer to it.
class Listener {
 public:
  explicit Listener(pybind11::function post) : post_(std::move(post)) {}

  void stop() { stopped_ = true; }

  std::function<void(const std::string&)> hear(const char* kind) const {
    return [this, kind](const std::string& text) { post(kind, text, 0, 0); };
  }

  /// `setting` must outlive it.
  regression::Observer observer(const regression::Setting& setting) const {
    return {.note = hear("note"),
            .plan = [&](const regression::Plan& plan) { hear("plan")(plan_text(plan, setting)); },
            .progress = [this](std::size_t done,
                               std::size_t total) { post("bootstraps", "", done, total); },
            .should_stop = [this] { return stopped_.load(); },
            .step = hear("step")};
  }

 private:
  void post(const char* kind, const std::string& text, std::size_t done, std::size_t total) const {
    const pybind11::gil_scoped_acquire gil;
    post_(kind, pybind11::bytes(text), done, total);
  }

  pybind11::function post_;
  std::atomic<bool> stopped_ = false;
};

}  // namespace mktfhe::python

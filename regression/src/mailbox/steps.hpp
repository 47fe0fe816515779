#pragma once

#include <coroutine>
#include <exception>
#include <utility>
#include <vector>

#include "regression/src/mailbox/mailbox.hpp"

namespace mktfhe::regression {

/// A role's steps, as a coroutine that yields the slots which it waits for. One thread can then
/// run one role over a folder, or all of them in memory.
class Steps {
 public:
  struct promise_type {  // NOLINT(readability-identifier-naming): the language names it
    std::vector<Slot> awaited;
    std::exception_ptr error;

    Steps get_return_object() { return Steps(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    std::suspend_always yield_value(const std::vector<Slot>& slots) {
      awaited = slots;
      return {};
    }
    void return_void() {}
    void unhandled_exception() { error = std::current_exception(); }
  };

  Steps(Steps&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  ~Steps() {
    if (handle_) {
      handle_.destroy();
    }
  }

  bool done() const { return handle_.done(); }
  /// What must have arrived before it goes on.
  const std::vector<Slot>& awaited() const { return handle_.promise().awaited; }
  /// Runs to the next wait or to the end, and throws what the role throws.
  void go_on() {
    handle_.resume();
    if (handle_.promise().error) {
      std::rethrow_exception(handle_.promise().error);
    }
  }

 private:
  using Handle = std::coroutine_handle<promise_type>;
  explicit Steps(Handle handle) : handle_(handle) {}

  Handle handle_;
};

}  // namespace mktfhe::regression

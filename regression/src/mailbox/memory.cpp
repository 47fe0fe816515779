#include "regression/src/mailbox/memory.hpp"

#include <algorithm>

#include "base/lent/channel.hpp"

namespace mktfhe::regression {

Source MemoryMailbox::read(const Slot& slot) const {
  const std::optional<Source>& bytes = posted_.at(slot.name).bytes;
  if (!bytes) {
    throw InternalError(slot.name + " is read after it was forgotten");
  }
  return *bytes;
}

void MemoryMailbox::post(const Slot& slot, const Message& message) {
  // A result shows that every role has left the rounds before its own.
  for (auto& [name, earlier] : posted_) {
    if (slot.training > 0 && earlier.round > 0 && earlier.round < slot.round) {
      earlier.bytes.reset();
    }
  }
  posted_[slot.name] = {slot.round, detail::Input::freeze_bytes(message)};
}

void MemoryMailbox::run(std::span<Steps> roles, const std::function<bool()>& enough) const {
  const auto can_go_on = [&](const Steps& role) {
    return !role.done() &&
           std::ranges::all_of(role.awaited(), [&](const Slot& slot) { return holds(slot); });
  };
  while (!std::ranges::all_of(roles, &Steps::done) && !enough()) {
    const auto next = std::ranges::find_if(roles, can_go_on);
    if (next == roles.end()) {
      throw InternalError("every role waits for another");
    }
    next->go_on();
  }
}

}  // namespace mktfhe::regression

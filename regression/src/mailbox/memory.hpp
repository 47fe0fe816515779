#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "regression/src/mailbox/steps.hpp"

namespace mktfhe::regression {

/// For roles that share a process. Messages pass as bytes, and nothing else can reach their slots,
/// so they are checked only when they are loaded.
class MemoryMailbox final : public Mailbox {
 public:
  bool holds(const Slot& slot) const override { return posted_.contains(slot.name); }
  Source read(const Slot& slot) const override;
  void post(const Slot& slot, const Message& message) override;
  void forget(const Slot& slot) override { posted_.at(slot.name).bytes.reset(); }

  /// Lets the roles take turns, until all are done or `enough` says so.
  void run(std::span<Steps> roles, const std::function<bool()>& enough) const;

 private:
  struct Posted {
    int round = 0;
    std::optional<Source> bytes;
  };

  std::map<std::string, Posted> posted_;
};

}  // namespace mktfhe::regression

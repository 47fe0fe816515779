// Where the roles of a study leave messages for one another: in memory, or in a shared folder.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/message.hpp>
#include <mktfhe/text.hpp>

namespace mktfhe::regression {

/// A member, or else the server.
struct Role {
  std::optional<std::string> member = {};

  /// `"north"`, or `the server`.
  std::string title() const { return member ? quote(*member) : "the server"; }
  /// party.north.ENDING or server.ENDING, so that no name of a member gives another role's.
  std::string name_of(const std::string& ending) const {
    return (member ? "party." + *member : "server") + "." + ending;
  }

  auto operator<=>(const Role&) const = default;
};

/// The place of one message, which one role writes and others read.
struct Slot {
  /// None for the study itself.
  std::optional<Role> sender;
  std::string name;
  /// For the user: "a share".
  std::string what;
  /// Throws `FormatError` or `ProtocolError`, naming the source, unless it is whole and the right
  /// one. A slot without it is not waited for, and only shows whose turn it is.
  std::function<void(const Source&)> check;
  /// The Newton round that it serves, or 0 if it serves all.
  int round = 0;
  /// Of a result: the training whose progress a wait for it follows.
  int training = 0;
};

/// A message is not the one that its slot promises.
class WrongMessage : public ProtocolError {
 public:
  WrongMessage(const std::string& text, const std::string& slot)
      : ProtocolError(text), slot_(std::make_shared<std::string>(slot)) {}

  const std::string& slot() const { return *slot_; }

 private:
  std::shared_ptr<const std::string> slot_;
};

/// A role does not wait here, but yields its `Steps` to whoever runs it.
class Mailbox {
 public:
  virtual ~Mailbox() = default;

  /// Whether the right message is there.
  virtual bool holds(const Slot& slot) const = 0;
  /// Once it is: the very message that has passed the check, or else a refusal when it is loaded.
  virtual Source read(const Slot& slot) const = 0;
  virtual void post(const Slot& slot, const Message& message) = 0;
  /// Nobody is going to read it again.
  virtual void forget(const Slot& /*slot*/) {}

  std::vector<Source> read_all(std::span<const Slot> slots) const {
    std::vector<Source> sources;
    for (const Slot& slot : slots) {
      if (slot.check) {
        sources.push_back(read(slot));
      }
    }
    return sources;
  }
};

}  // namespace mktfhe::regression

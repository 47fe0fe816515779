#pragma once

#include <functional>
#include <string>
#include <utility>

#include <mktfhe/io.hpp>

namespace mktfhe::regression {

/// What one role has made for others. Its bytes hold no secret, and it is cheap to copy.
/// The next role takes it as a `Source`: a path, bytes, a stream, or the message itself.
class Message {
 public:
  /// `name` is what errors call it.
  Message(std::string name, std::function<void(const Sink&)> write)
      : name_(std::move(name)), write_(std::move(write)) {}

  /// To a path, bytes or a stream.
  void save(const Sink& sink) const { write_(sink); }

  Bytes bytes() const {
    Bytes bytes;
    save(bytes);
    return bytes;
  }

  operator Source() const { return {bytes(), name_}; }

 private:
  std::string name_;
  std::function<void(const Sink&)> write_;
};

}  // namespace mktfhe::regression

#include "base/lent/channel.hpp"

#include <fmt/format.h>
#include <sodium.h>

#include <algorithm>
#include <istream>
#include <ostream>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

namespace mktfhe::detail {
namespace {

/// Bytes in pages that never move, and are wiped at the end, since they may be a secret key.
class Spool {
 public:
  Spool() = default;
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool() {
    for (Bytes& page : pages_) {
      sodium_memzero(page.data(), page.size());
    }
  }

  /// Up to `count` bytes from `offset` on, as far as its page goes. The page is made if need be.
  std::span<std::byte> piece(std::uint64_t offset, std::uint64_t count) {
    while (pages_.size() <= offset / page_bytes) {
      pages_.emplace_back(page_bytes);
    }
    const auto rest = std::span(pages_[offset / page_bytes]).subspan(offset % page_bytes);
    return rest.first(std::min<std::uint64_t>(count, rest.size()));
  }

  void write_at(std::uint64_t offset, std::span<const std::byte> bytes) {
    for (std::size_t done = 0; done < bytes.size();) {
      const std::span<std::byte> part = piece(offset + done, bytes.size() - done);
      std::ranges::copy(bytes.subspan(done, part.size()), part.begin());
      done += part.size();
    }
  }

  void read_at(std::uint64_t offset, std::span<std::byte> bytes) {
    for (std::size_t done = 0; done < bytes.size();) {
      const std::span<std::byte> part = piece(offset + done, bytes.size() - done);
      std::ranges::copy(part, bytes.subspan(done).begin());
      done += part.size();
    }
  }

 private:
  static constexpr std::size_t page_bytes = 1U << 16U;
  std::vector<Bytes> pages_;
};

/// Runs `operation`, and turns a stream's failure into ours whether or not it throws its own.
/// Reaching the end is no failure.
template <typename Operation>
void use_stream(const std::ios& stream, std::string_view verb, std::string_view name,
                const Operation& operation) {
  std::string cause = "the stream has failed";
  try {
    operation();
  } catch (const std::ios::failure& failure) {
    cause = failure.what();
  }
  if (stream.bad() || (stream.fail() && !stream.eof())) {
    throw SystemError(fmt::format("cannot {} {}: {}", verb, name, cause));
  }
}

bool comes_next(std::istream& stream, std::string_view name, std::byte byte) {
  bool found = false;
  use_stream(stream, "read", name, [&] { found = stream.peek() == std::to_integer<int>(byte); });
  return found;
}

class FileInput final : public Input {
 public:
  explicit FileInput(File file) : Input(file.name()), file_(std::move(file)) {}

  std::uint64_t size(std::uint64_t /*wanted*/) override { return size_; }
  void read_at(std::uint64_t offset, std::span<std::byte> bytes) override {
    file_.read_at(offset, bytes);
  }

 private:
  File file_;
  std::uint64_t size_ = file_.size();
};

class BufferInput final : public Input {
 public:
  BufferInput(std::string name, std::span<const std::byte> bytes, std::shared_ptr<Bytes> owner)
      : Input(std::move(name)), bytes_(bytes), owner_(std::move(owner)) {}

  std::uint64_t size(std::uint64_t /*wanted*/) override { return bytes_.size(); }
  void read_at(std::uint64_t offset, std::span<std::byte> bytes) override {
    std::ranges::copy(bytes_.subspan(offset, bytes.size()), bytes.begin());
  }

 private:
  std::span<const std::byte> bytes_;
  std::shared_ptr<Bytes> owner_;
};

class StreamInput final : public Input {
 public:
  /// `seen` was taken from the stream before.
  StreamInput(std::string name, std::istream& stream, const Bytes& seen)
      : Input(std::move(name)), stream_(stream), size_(seen.size()) {
    spool_.write_at(0, seen);
  }

  std::uint64_t size(std::uint64_t wanted) override {
    for (bool more = true; more && size_ < wanted;) {
      const std::span<std::byte> room = spool_.piece(size_, wanted - size_);
      use_stream(stream_, "read", name(),
                 [&] { stream_.read(reinterpret_cast<char*>(room.data()), std::ssize(room)); });
      size_ += stream_.gcount();
      more = stream_.gcount() == std::ssize(room);
    }
    return size_;
  }
  void read_at(std::uint64_t offset, std::span<std::byte> bytes) override {
    spool_.read_at(offset, bytes);
  }
  void skip(std::byte separator) override {
    if (comes_next(stream_, name(), separator)) {
      size(size_ + 1);
    }
  }

 private:
  std::istream& stream_;
  Spool spool_;
  std::uint64_t size_;
};

class FileOutput final : public Output {
 public:
  FileOutput(const std::filesystem::path& path, Secrecy secrecy) : file_(path, secrecy) {}

  void write_at(std::uint64_t offset, std::span<const std::byte> bytes) override {
    file_.file().write_at(offset, bytes);
  }
  void commit() override { file_.commit(); }

 private:
  AtomicFile file_;
};

/// The header comes first and is known last, so the whole message waits in memory.
class SpooledOutput : public Output {
 public:
  void write_at(std::uint64_t offset, std::span<const std::byte> bytes) final {
    spool_.write_at(offset, bytes);
    size_ = std::max(size_, offset + bytes.size());
  }
  void commit() final { deliver(spool_, size_); }

 private:
  virtual void deliver(Spool& spool, std::uint64_t size) = 0;

  Spool spool_;
  std::uint64_t size_ = 0;
};

class BufferOutput final : public SpooledOutput {
 public:
  explicit BufferOutput(Bytes& bytes) : bytes_(bytes) {}

 private:
  void deliver(Spool& spool, std::uint64_t size) override {
    bytes_ = Bytes(size);
    spool.read_at(0, bytes_);
  }

  Bytes& bytes_;
};

class StreamOutput final : public SpooledOutput {
 public:
  StreamOutput(std::string name, std::ostream& stream) : name_(std::move(name)), stream_(stream) {}

 private:
  void deliver(Spool& spool, std::uint64_t size) override {
    // Such a stream ignores what it is given, which `use_stream` would take for a plain end.
    if (stream_.eof()) {
      throw SystemError(fmt::format("cannot write {}: it was read past its end", name_));
    }
    use_stream(stream_, "write", name_, [&] {
      for (std::uint64_t done = 0; done < size;) {
        const std::span<std::byte> part = spool.piece(done, size - done);
        stream_.write(reinterpret_cast<const char*>(part.data()), std::ssize(part));
        done += part.size();
      }
      stream_.flush();
    });
  }

  std::string name_;
  std::ostream& stream_;
};

}  // namespace

Bytes Input::start(std::size_t count) {
  Bytes bytes(std::min<std::uint64_t>(count, size(count)));
  read_at(0, bytes);
  return bytes;
}

std::unique_ptr<Input> Channel::open(const Source& source) {
  if (const std::filesystem::path* path = source.path()) {
    return std::make_unique<FileInput>(File::open(*path));
  }
  if (const auto* bytes = std::get_if<std::span<const std::byte>>(&source.place_)) {
    return std::make_unique<BufferInput>(source.name(), *bytes, source.held_);
  }
  return std::make_unique<StreamInput>(source.name(), *std::get<std::istream*>(source.place_),
                                       std::exchange(*source.held_, {}));
}

std::unique_ptr<Output> Channel::open(const Sink& sink, Secrecy secrecy) {
  if (const std::filesystem::path* path = sink.path()) {
    return std::make_unique<FileOutput>(*path, secrecy);
  }
  if (const auto* bytes = std::get_if<Bytes*>(&sink.place_)) {
    return std::make_unique<BufferOutput>(**bytes);
  }
  return std::make_unique<StreamOutput>(sink.name(), *std::get<std::ostream*>(sink.place_));
}

Bytes Channel::peek(const Source& source, std::byte first, std::size_t count) {
  const auto* stream = std::get_if<std::istream*>(&source.place_);
  if (stream == nullptr) {
    return open(source)->start(count);
  }
  if (!source.held_->empty() || comes_next(**stream, source.name(), first)) {
    *source.held_ = open(source)->start(count);
  }
  return *source.held_;
}

}  // namespace mktfhe::detail

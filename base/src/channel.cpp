#include "base/lent/channel.hpp"

#include <fmt/format.h>
#include <sodium.h>

#include <algorithm>
#include <istream>
#include <ostream>

#include <mktfhe/error.hpp>

namespace mktfhe::detail {
namespace {

constexpr std::size_t page_bytes = 1U << 16U;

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

}  // namespace

Spool::~Spool() {
  for (Bytes& page : pages_) {
    sodium_memzero(page.data(), page.size());
  }
}

std::span<std::byte> Spool::piece(std::uint64_t offset, std::uint64_t count) {
  while (pages_.size() <= offset / page_bytes) {
    pages_.emplace_back(page_bytes);
  }
  const auto rest = std::span(pages_[offset / page_bytes]).subspan(offset % page_bytes);
  return rest.first(std::min<std::uint64_t>(count, rest.size()));
}

void Spool::write_at(std::uint64_t offset, std::span<const std::byte> bytes) {
  for (std::size_t done = 0; done < bytes.size();) {
    const std::span<std::byte> part = piece(offset + done, bytes.size() - done);
    std::ranges::copy(bytes.subspan(done, part.size()), part.begin());
    done += part.size();
  }
}

void Spool::read_at(std::uint64_t offset, std::span<std::byte> bytes) {
  for (std::size_t done = 0; done < bytes.size();) {
    const std::span<std::byte> part = piece(offset + done, bytes.size() - done);
    std::ranges::copy(part, bytes.subspan(done).begin());
    done += part.size();
  }
}

Input::Input(Source source) : source_(std::move(source)) {
  if (const std::filesystem::path* path = source_.path()) {
    size_ = file_.emplace(File::open(*path)).size();
  } else if (const auto* bytes = std::get_if<std::span<const std::byte>>(&source_.place_)) {
    size_ = bytes->size();
  } else {
    stream_ = std::get<std::istream*>(source_.place_);
    size_ = source_.held_->size();
    spool_.write_at(0, std::exchange(*source_.held_, {}));
  }
}

Bytes Input::peek(const Source& source, std::byte first, std::size_t count) {
  Input input(source);
  if (input.stream_ == nullptr) {
    return input.start(count);
  }
  if (input.size_ > 0 || input.stream_goes_on_with(first)) {
    *source.held_ = input.start(count);
  }
  return *source.held_;
}

Source Input::freeze_start(const std::filesystem::path& path, std::size_t count) {
  Source frozen(path);
  frozen.held_ = std::make_shared<Bytes>(Input(path).start(count));
  frozen.findings_ = std::make_shared<std::any>();
  return frozen;
}

Source Input::freeze_bytes(Source owner) {
  owner.findings_ = std::make_shared<std::any>();
  return owner;
}

std::uint64_t Input::size(std::uint64_t wanted) {
  for (bool more = stream_ != nullptr; more && size_ < wanted;) {
    const std::span<std::byte> room = spool_.piece(size_, wanted - size_);
    use_stream(*stream_, "read", name(),
               [&] { stream_->read(reinterpret_cast<char*>(room.data()), std::ssize(room)); });
    size_ += stream_->gcount();
    more = stream_->gcount() == std::ssize(room);
  }
  return size_;
}

void Input::read_at(std::uint64_t offset, std::span<std::byte> bytes) {
  if (file_) {
    file_->read_at(offset, bytes);
    if (const Bytes* frozen = source_.held_.get(); frozen != nullptr && offset < frozen->size()) {
      std::copy_n(&(*frozen)[offset], std::min(bytes.size(), frozen->size() - offset),
                  bytes.data());
    }
  } else if (const auto* all = std::get_if<std::span<const std::byte>>(&source_.place_)) {
    std::ranges::copy(all->subspan(offset, bytes.size()), bytes.begin());
  } else {
    spool_.read_at(offset, bytes);
  }
}

void Input::skip(std::byte separator) {
  if (stream_ != nullptr && stream_goes_on_with(separator)) {
    size(size_ + 1);
  }
}

Bytes Input::start(std::size_t count) {
  Bytes bytes(std::min<std::uint64_t>(count, size(count)));
  read_at(0, bytes);
  return bytes;
}

bool Input::stream_goes_on_with(std::byte byte) {
  bool found = false;
  use_stream(*stream_, "read", name(),
             [&] { found = stream_->peek() == std::to_integer<int>(byte); });
  return found;
}

Output::Output(Sink sink, Secrecy secrecy, std::uint64_t size) : sink_(std::move(sink)) {
  if (const std::filesystem::path* path = sink_.path()) {
    file_.emplace(*path, sink_.is_shared_ && secrecy == Secrecy::open ? Secrecy::shared : secrecy);
  } else {
    waiting_.reserve(size);
  }
}

Output::~Output() {
  if (!waiting_.empty()) {
    sodium_memzero(waiting_.data(), waiting_.size());
  }
}

void Output::append(std::span<const std::byte> bytes) {
  if (file_) {
    file_->append(bytes);
  } else {
    waiting_.insert(waiting_.end(), bytes.begin(), bytes.end());
  }
}

void Output::commit() {
  if (file_) {
    file_->commit();
  } else if (const auto* bytes = std::get_if<Bytes*>(&sink_.place_)) {
    waiting_.swap(**bytes);
  } else {
    write_to(*std::get<std::ostream*>(sink_.place_));
  }
}

void Output::write_to(std::ostream& stream) {
  // Such a stream ignores what it is given, which `use_stream` would take for a plain end.
  if (stream.eof()) {
    throw SystemError(fmt::format("cannot write {}: it was read past its end", sink_.name()));
  }
  use_stream(stream, "write", sink_.name(), [&] {
    stream.write(reinterpret_cast<const char*>(waiting_.data()), std::ssize(waiting_));
    stream.flush();
  });
}

}  // namespace mktfhe::detail

#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "operators/src/cluster/network.hpp"
#include "operators/src/evaluator/thread_pool.hpp"

// What rank 0 and a worker say to each other. A message is a subject, the number of a set of keys,
// and a body. A worker answers with the same subject and number.
namespace mktfhe::detail {

enum class Subject : std::uint8_t {
  key,    ///< A context and one evaluation key. Not answered.
  load,   ///< A context and a kernel path, for the set that is now complete. Answered when done.
  drop,   ///< The set is no longer needed. Not answered.
  batch,  ///< A ticket, ciphertexts and their lookups. Answered with their bootstraps.
  echo,   ///< Answered with itself, for timing.
  stop,   ///< The answer is the worker's last message.
};

/// Numbers rise from 1.
enum class KeySet : std::uint64_t {};

std::shared_ptr<const Bytes> message_of(Subject subject, KeySet keys = {},
                                        const std::function<void(Encoder&)>& put_body = nullptr);

struct MessageReader {
  /// `message` must outlive the reader.
  explicit MessageReader(const Message& message);

  MemoryDecoder body;
  Subject subject;
  KeySet keys;
};

/// An encrypted table is sent once, and the lookups that shared it share it again.
std::shared_ptr<const Bytes> batch_message(KeySet keys, const Batch& batch);
Batch get_batch(Decoder& in, const Context& context);

}  // namespace mktfhe::detail

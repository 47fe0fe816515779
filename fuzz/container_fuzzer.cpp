// Any bytes must load or be refused with an Error. A checksum would stop nearly every mutation at
// the door, so each input is tried twice: as a file, and as a bare payload of the kind it claims.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <string>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "regression/src/protocol/payloads.hpp"

namespace mktfhe::detail {
namespace {

const Context& context() {
  static const Context fixed(presets::insecure_test(), Seed{});
  return fixed;
}

std::filesystem::path in_memory_file(std::span<const std::byte> bytes) {
  static const int descriptor = ::memfd_create("container", 0);
  if (::ftruncate(descriptor, 0) != 0 ||
      ::pwrite(descriptor, bytes.data(), bytes.size(), 0) != std::ssize(bytes)) {
    std::abort();
  }
  return "/proc/self/fd/" + std::to_string(descriptor);
}

/// What was accepted must also survive being written again.
void check_round_trip(const std::vector<EncryptedInteger>& values) noexcept {
  MemoryEncoder out;
  put_integers(out, values);
  const Bytes bytes = out.take();
  MemoryDecoder in("the copy", bytes);
  if (fingerprint_of(get_integers(in, context())) != fingerprint_of(values)) {
    std::abort();
  }
}

void decode_result(Decoder& in) {
  const regression::StudyTag study = regression::get_tag(in);
  if (study.release == regression::Release::sums) {
    regression::get_pool_header(in, study);
    for (std::size_t left = in.get_count(); left > 0; --left) {
      get_sum(in, context());
    }
    return;
  }
  regression::get_result_header(in, study);
  regression::get_result_parties(in);
  check_round_trip(get_integers(in, context()));
}

void decode(Decoder& in, FileKind kind) {
  switch (kind) {
    case FileKind::context:
      get_context(in);
      break;
    case FileKind::public_key:
      get_public_key(in, context());
      break;
    case FileKind::evaluation_key:
      get_evaluation_key(in, context());
      break;
    case FileKind::sum:
      get_sum(in, context());
      break;
    case FileKind::sum_share:
      get_sum_shares(in);
      break;
    case FileKind::ledger:
      get_ledger(in);
      break;
    case FileKind::share:
      get_share(in);
      break;
    case FileKind::mix_key:
    case FileKind::secret_key:
      get_party_id(in);
      in.get<Seed>();
      break;
    case FileKind::checkpoint:
      in.get<Fingerprint>();
      in.get_array<std::uint8_t>();
      get_ciphertexts(in, context());
      break;
    case FileKind::integers:
      check_round_trip(get_integers(in, context()));
      break;
    case FileKind::data:
      if (regression::get_contribution_header(in).study.release == regression::Release::sums) {
        get_sum(in, context());
      } else {
        check_round_trip(get_integers(in, context()));
      }
      break;
    case FileKind::model:
    case FileKind::prediction:
      decode_result(in);
      break;
  }
  in.finish();
}

template <typename Action>
bool is_accepted(const Action& action) {
  try {
    action();
    return true;
  } catch (const Error&) {
    return false;
  }
}

void try_input(std::span<const std::byte> bytes) {
  const std::filesystem::path path = in_memory_file(bytes);
  const bool whole = is_accepted([&] {
    FileReader in(path);
    decode(in, in.header().kind);
  });
  if (const auto kind = claimed_kind(path); kind && bytes.size() >= FileHeader::bytes) {
    MemoryDecoder in("the payload", bytes.subspan(FileHeader::bytes));
    if (!is_accepted([&] { decode(in, *kind); }) && whole) {
      std::abort();
    }
  }
}

}  // namespace
}  // namespace mktfhe::detail

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  mktfhe::detail::try_input(std::as_bytes(std::span(data, size)));
  return 0;
}

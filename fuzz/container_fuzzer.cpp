// Any bytes must load or be refused with an Error. A checksum would stop nearly every mutation at
// the door, so each input is tried twice: as a file, and as a bare payload of the kind it claims.

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <string>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/regression/server.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "regression/src/messages/payloads.hpp"

namespace mktfhe::detail {
namespace {

const Context& joint_context() {
  static const Context fixed(presets::without_release_keys(presets::insecure_test(KeyMode::joint)),
                             Seed{});
  return fixed;
}

/// The one whose sizes the header calls for.
const Context& context_for(const FileHeader& header) {
  static const Context multi(presets::without_release_keys(presets::insecure_test()), Seed{});
  return header.parameters == joint_context().parameters().fingerprint() ? joint_context() : multi;
}

/// What the stored corpus lacks: joint keys, a ledger, and the messages of a study that opens sums.
std::vector<Bytes> make_samples() {
  using namespace regression;
  const Schema schema({{"x", Decimal(0), Decimal(9)}}, {"y", Decimal(0), Decimal(9)});
  const Study study(joint_context(), schema, {.release = Release::sums});
  const Member member(study, "north");
  const Party& party = member.party();

  const Message upload =
      member.encrypt(Table::from_bytes("rows", "x,y\n1,2\n2,5\n4,6\n5,5\n7,8\n8,9\n"),
                     Purpose::training, {member.public_key()});
  const Result pool = Server(study).train({upload});
  const ShareMessage share = member.share(pool);
  const MixKey mixed = party.mix({party.public_key()});
  const std::vector<BigInt> values{3};
  const std::vector<Range> ranges{Range(0, 9)};
  return {upload.bytes(),
          pool.bytes(),
          share.bytes(),
          to_bytes(member.ledger()),
          to_bytes(joint_context(), mixed),
          to_bytes(joint_context(), party.evaluation_key(mixed)),
          to_bytes(joint_context(), encrypt_term(party, {party.public_key()}, values, ranges))};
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
void check_round_trip(const std::vector<EncryptedInteger>& values,
                      const Context& context) noexcept {
  MemoryEncoder out;
  put_integers(out, values);
  const Bytes bytes = out.take();
  MemoryDecoder in("the copy", bytes);
  if (fingerprint_of(get_integers(in, context)) != fingerprint_of(values)) {
    std::abort();
  }
}

void decode_result(Decoder& in, const Context& context) {
  if (regression::get_result_header(in).study.release == regression::Release::sums) {
    for (std::size_t left = in.get_count(); left > 0; --left) {
      get_sum(in, context);
    }
    return;
  }
  check_round_trip(get_integers(in, context), context);
}

void decode(Decoder& in, const FileHeader& header) {
  const Context& context = context_for(header);
  switch (header.kind) {
    case FileKind::context:
      get_context(in);
      break;
    case FileKind::public_key:
      get_public_key(in, context);
      break;
    case FileKind::evaluation_key:
      get_evaluation_key(in, context);
      break;
    case FileKind::sum:
      get_sum(in, context);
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
      get_mix_key(in, context).waiting();
      break;
    case FileKind::secret_key:
      get_party_id(in);
      in.get<Seed>();
      break;
    case FileKind::checkpoint:
      in.get<Fingerprint>();
      in.get_array<std::uint8_t>();
      get_ciphertexts(in, context);
      break;
    case FileKind::integers:
      check_round_trip(get_integers(in, context), context);
      break;
    case FileKind::data:
      if (regression::get_upload_header(in).study.release == regression::Release::sums) {
        get_sum(in, context);
      } else {
        check_round_trip(get_integers(in, context), context);
      }
      break;
    case FileKind::model:
    case FileKind::prediction:
      decode_result(in, context);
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
    decode(in, in.header());
  });
  if (const auto header = unchecked_header(bytes);
      header && claimed_kind(path) && bytes.size() >= FileHeader::bytes) {
    MemoryDecoder in("the payload", bytes.subspan(FileHeader::bytes));
    if (!is_accepted([&] { decode(in, *header); }) && whole) {
      std::abort();
    }
  }
}

/// The samples, which must be whole, or their mutations would test nothing.
const std::vector<Bytes>& samples() {
  static const std::vector<Bytes> checked = [] {
    std::vector<Bytes> made = make_samples();
    for (const Bytes& sample : made) {
      FileReader in(sample);
      decode(in, in.header());
    }
    return made;
  }();
  return checked;
}

}  // namespace
}  // namespace mktfhe::detail

// NOLINTBEGIN(readability-identifier-naming): libFuzzer's names.
extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

/// Starts one mutation in 64 from a sample, so that the samples join the corpus.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t max_size, unsigned seed) {
  constexpr unsigned period = 64;
  if (seed % period == 0) {
    const auto& samples = mktfhe::detail::samples();
    const mktfhe::Bytes& sample = samples[seed / period % samples.size()];
    size = std::min(sample.size(), max_size);
    std::copy_n(sample.begin(), size, reinterpret_cast<std::byte*>(data));
  }
  return LLVMFuzzerMutate(data, size, max_size);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  mktfhe::detail::try_input(std::as_bytes(std::span(data, size)));
  return 0;
}
// NOLINTEND(readability-identifier-naming)

// Any bytes must load or be refused with an Error. A checksum would stop nearly every mutation at
// the door, so each input is also tried as a bare payload of the kind that it claims. A signature
// would stop the rest, so the roles of a signed study get it both with its own stamp and signed
// anew.

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/roles.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "regression/src/mailbox/folder/status.hpp"
#include "regression/src/messages/commitment.hpp"
#include "regression/src/messages/decision.hpp"
#include "regression/src/messages/inbox.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/rounds.hpp"
#include "regression/src/roles/member_loop.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::detail {
namespace {

/// As the corpus has it.
Context oldest_context(KeyMode mode) {
  return {
      presets::without_packing_keys(presets::without_release_keys(presets::insecure_test(mode))),
      Seed{}};
}

const Context& joint_context() {
  static const Context fixed = oldest_context(KeyMode::joint);
  return fixed;
}

const Context& multi_context() {
  static const Context fixed = oldest_context(KeyMode::multi);
  return fixed;
}

/// The one whose sizes the header calls for.
const Context& context_for(const FileHeader& header) {
  return header.parameters == joint_context().parameters().fingerprint() ? joint_context()
                                                                         : multi_context();
}

/// A signed study of one member.
struct Roles {
  Roles(const Context& context, const regression::Schema& schema,
        const regression::ModelOptions& model)
      : Roles(regression::Study(context, schema, model)) {}
  explicit Roles(const regression::Study& plain)
      : made(set_up(plain.schema(), {.model = plain.model(), .members = {"north"}}, &plain)) {}

  regression::NewStudy made;
  regression::Member member{made.study, "north", made.invitation};
  regression::Credentials server = credentials_for(
      made.study,
      regression::Invitation::load(made.study, regression::Holder::server, made.server_invitation));
};

/// One study opens sums in rounds, and the other takes rows with ids.
const Roles& roles_in(const Context& context) {
  using namespace regression;
  const ColumnSchema x{"x", Decimal(0), Decimal(9)};
  const ColumnSchema y{"y", Decimal(0), Decimal(1)};
  static const Roles in_rounds(joint_context(), Schema({x}, y),
                               {.family = Family::binomial, .release = Release::sums});
  static const Roles with_ids(multi_context(), Schema({x}, y, "id"), {});
  return &context == &joint_context() ? in_rounds : with_ids;
}

Bytes status_in(const Roles& roles) {
  const test::ScratchFolder folder;
  const regression::StatusBoard board(folder.path(), roles.made.study);
  board.publish({"north"}, {1, "token", "a reason"}, credentials_of(roles.member).sign);
  const std::string text = test::read_bytes(board.path_of({"north"}));
  const auto bytes = std::as_bytes(std::span(text));
  return {bytes.begin(), bytes.end()};
}

/// What the stored corpus lacks: joint keys, a ledger, sums, and all of format version 2.
std::vector<Bytes> make_samples() {
  using namespace regression;
  const Table rows =
      Table::from_bytes("rows", "id,x,y\na,1,0\nb,2,1\nc,4,0\nd,5,0\ne,7,1\nf,8,1\n");
  const Roles& roles = roles_in(joint_context());
  const Roles& with_ids = roles_in(multi_context());
  const Study& first = roles.made.study;
  const Party& party = roles.member.party();
  const Credentials& from = credentials_of(roles.member);

  const Round open{2, {{"model", {0.25, 0.5}}}};
  const Study second = first.at(sealed(open, from.invitation.get()));
  Party copy = load_party(to_bytes(party), joint_context());
  const Member member(second, std::move(copy), roles.member.ledger(), roles.made.invitation);
  const Message upload = member.encrypt(rows, Purpose::training, {member.public_key()});
  const Result pool = Server(first, {}, roles.made.server_invitation).train({upload});
  const MixKey mixed = party.mix({party.public_key()});
  const std::vector<BigInt> values{3};
  const std::vector<Range> ranges{Range(0, 9)};
  const EncryptedSum term = encrypt_term(party, {party.public_key()}, values, ranges);
  return {with_ids.made.invitation,
          with_ids.made.server_invitation,
          to_bytes(first, from, Commitment::to(party.public_key())),
          roles.member.public_key().bytes(),
          upload.bytes(),
          with_ids.member.encrypt(rows).bytes(),
          pool.bytes(),
          member.share(pool).bytes(),
          to_bytes(first, from, Decision{.round = second.round(), .precision = 40}),
          to_bytes(first, from, Decision{.round = open}),
          status_in(roles),
          to_bytes(member.ledger()),
          to_bytes(joint_context(), mixed),
          to_bytes(joint_context(), party.evaluation_key(mixed)),
          to_bytes(joint_context(), term),
          to_bytes(joint_context(), share_of(party, term))};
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

void decode_result(Decoder& in, const FileHeader& header) {
  const Context& context = context_for(header);
  if (regression::get_result_header(in, header).study.release == regression::Release::sums) {
    for (std::size_t left = in.get_count(); left > 0; --left) {
      get_sum(in, context);
    }
    for (std::size_t left = header.is_stamped() ? in.get_count() : 0; left > 0; --left) {
      in.get_array<std::byte>();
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
    case FileKind::ledger:
      get_ledger(in);
      break;
    case FileKind::share:
    case FileKind::sum_share:
      if (header.is_stamped()) {
        regression::get_share_header(in);
        in.get_array<std::byte>();
      } else if (header.kind == FileKind::share) {
        get_share(in);
      } else {
        get_sum_shares(in);
      }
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
      if (regression::get_upload_header(in, header).study.release == regression::Release::sums) {
        get_sum(in, context);
      } else {
        check_round_trip(get_integers(in, context), context);
      }
      break;
    case FileKind::model:
    case FileKind::prediction:
      decode_result(in, header);
      break;
    case FileKind::invitation:
    case FileKind::server_invitation:
    case FileKind::commitment:
    case FileKind::decision:
    case FileKind::status:
      return;  // Only a role reads these.
  }
  in.finish();
}

/// As the role that it is meant for.
void receive(const Source& file, const FileHeader& header) {
  using namespace regression;
  const Roles& roles = roles_in(context_for(header));
  const Study& study = roles.made.study;
  const Invitation* members = credentials_of(roles.member).invitation.get();
  switch (header.kind) {
    case FileKind::invitation:
    case FileKind::server_invitation:
      Invitation::load(
          study, header.kind == FileKind::invitation ? Holder::members : Holder::server, file);
      break;
    case FileKind::commitment:
      load_commitment(file, study, "north");
      break;
    case FileKind::decision:
      load_decision(file, members);
      break;
    case FileKind::status:
      load_status(file, study, {"north"});
      break;
    case FileKind::data:
      Inbox(study, roles.server).take_upload(file);
      break;
    case FileKind::model:
    case FileKind::prediction:
      Inbox(study, roles.server).take_result(file);
      break;
    case FileKind::share:
    case FileKind::sum_share:
      load_result_share(file, study, members);
      break;
    default:
      signer_of(FileReader(file), study, Holder::members);
  }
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

/// The body and the stamp of a payload, however wrong the length at its end.
std::array<std::span<const std::byte>, 2> split_stamp(std::span<const std::byte> payload) {
  std::uint32_t length = 0;
  if (payload.size() >= sizeof length) {
    std::memcpy(&length, payload.last(sizeof length).data(), sizeof length);
    payload = payload.first(payload.size() - sizeof length);
  }
  const std::size_t body = payload.size() - std::min<std::size_t>(length, payload.size());
  return {payload.first(body), payload.subspan(body)};
}

void receive_stamped(FileHeader header, std::span<const std::byte> body, const Stamper& stamper) {
  header.payload_bytes = 0;
  Bytes file;
  write_container(file, header, [&](Encoder& out) { out.write(body); }, stamper);
  is_accepted([&] { regression::inspect(file); });
  is_accepted([&] { receive(file, header); });
}

void try_input(std::span<const std::byte> bytes) {
  const std::filesystem::path path = in_memory_file(bytes);
  const bool whole = is_accepted([&] {
    FileReader in(path);
    decode(in, in.header());
  });
  const std::optional<FileHeader> header = unchecked_header(bytes);
  if (!header || !claimed_kind(path) || bytes.size() < FileHeader::bytes) {
    return;
  }
  std::span<const std::byte> body = bytes.subspan(FileHeader::bytes);
  if (header->is_stamped()) {
    const auto parts = split_stamp(body);
    body = parts[0];
    const Roles& roles = roles_in(context_for(*header));
    const bool is_result = header->kind == FileKind::model || header->kind == FileKind::prediction;
    receive_stamped(*header, body, (is_result ? roles.server : credentials_of(roles.member)).sign);
    receive_stamped(*header, body,
                    [&](const Fingerprint&) { return Bytes(parts[1].begin(), parts[1].end()); });
  } else if (is_invitation(header->kind)) {
    receive_stamped(*header, body, {});
  }
  MemoryDecoder in("the payload", body);
  if (!is_accepted([&] { decode(in, *header); }) && whole) {
    std::abort();
  }
}

/// The samples, which must be whole, or their mutations would test nothing.
const std::vector<Bytes>& samples() {
  static const std::vector<Bytes> checked = [] {
    std::vector<Bytes> made = make_samples();
    for (const Bytes& sample : made) {
      FileReader in(sample);
      decode(in, in.header());
      if (in.header().is_stamped() || is_invitation(in.header().kind)) {
        receive(sample, in.header());
      }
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

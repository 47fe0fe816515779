#include "operators/src/evaluator/checkpoint.hpp"

#include <fmt/format.h>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::detail {
namespace {

Fingerprint job_fingerprint(const Netlist& netlist, std::span<const EncryptedInteger> inputs,
                            std::span<const PartyId> parties) {
  Hasher hasher("mktfhe job");
  hasher.add(keys_fingerprint(parties)).add(fingerprint_of(inputs));
  hasher.add(static_cast<std::uint64_t>(netlist.gates.size()));
  for (const Netlist::Node& gate : netlist.gates) {
    hasher.add(gate.offset_eighths).add(gate.term_count);
    for (const Term term : netlist.terms_of(gate)) {
      hasher.add(term.packed);
    }
  }
  for (const Netlist::OutputBit& output : netlist.outputs) {
    hasher.add(output.wire.has_value()).add(output.wire.value_or(0)).add(output.inverted);
  }
  return hasher.finish();
}

}  // namespace

Checkpoint::Checkpoint(std::filesystem::path path, Context context, std::vector<PartyId> parties,
                       const Netlist& netlist, std::span<const EncryptedInteger> inputs)
    : path_(std::move(path)),
      context_(std::move(context)),
      parties_(std::move(parties)),
      job_(job_fingerprint(netlist, inputs, parties_)) {
  require_writable(path_);
  // The job replaces this file, and its caller removes it at the end.
  if (std::filesystem::exists(path_) && !std::filesystem::is_empty(path_) &&
      claimed_kind(path_) != FileKind::checkpoint) {
    throw InvalidArgument(
        fmt::format("{} exists and is not a checkpoint: remove it, or choose another name",
                    display_name(path_)));
  }
}

Wires Checkpoint::load(Wires fresh) const {
  if (std::filesystem::exists(path_)) {
    FileReader in(path_, FileKind::checkpoint, context_);
    if (in.get<Fingerprint>() != job_) {
      throw ProtocolError(fmt::format("{} is the checkpoint of another job", in.source()));
    }
    fresh.restore(in, context_);
    in.finish();
  }
  return fresh;
}

void Checkpoint::save(const Wires& wires) const {
  FileWriter out(path_, FileKind::checkpoint, context_, parties_);
  out.put(job_);
  wires.save(out);
  out.commit();
}

}  // namespace mktfhe::detail

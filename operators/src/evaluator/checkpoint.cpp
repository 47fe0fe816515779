#include "operators/src/evaluator/checkpoint.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/atomic_file.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::detail {
namespace {

/// A gate of eighths and quarters, on first taps, is hashed as stored checkpoints have it. Any
/// other starts with a byte that is no count of eighths.
void add_gate(Hasher& hasher, const Netlist::Node& gate, std::span<const Term> terms) {
  const auto is_plain = [](const Term& term) {
    return term.tap == 0 && term.angle % quarter_turn == 0;
  };
  if (gate.readout == Readout{} && gate.offset % eighth_turn == 0 &&
      std::ranges::all_of(terms, is_plain)) {
    hasher.add(static_cast<std::uint8_t>(gate.offset / eighth_turn)).add(gate.term_count);
    for (const Term term : terms) {
      hasher.add(static_cast<std::uint32_t>(4 * term.wire + term.angle / quarter_turn));
    }
    return;
  }
  hasher.add(std::uint8_t{8}).add(gate.offset).add(gate.term_count);
  hasher.add(gate.readout.amplitude).add(gate.readout.taps);
  for (const Term term : terms) {
    hasher.add(term.wire).add(term.tap).add(term.angle);
  }
}

Fingerprint job_fingerprint(const Netlist& netlist, std::span<const EncryptedInteger> inputs,
                            std::span<const PartyId> parties) {
  Hasher hasher("mktfhe job");
  hasher.add(keys_fingerprint(parties)).add(fingerprint_of(inputs));
  hasher.add(static_cast<std::uint64_t>(netlist.gates.size()));
  for (const Netlist::Node& gate : netlist.gates) {
    add_gate(hasher, gate, netlist.terms_of(gate));
  }
  for (const Netlist::OutputBit& output : netlist.outputs) {
    hasher.add(output.wire.has_value()).add(output.wire.value_or(0));
    hasher.add(static_cast<std::uint8_t>(2 * output.tap + (output.inverted ? 1 : 0)));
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
      throw ProtocolError(
          fmt::format("{} is the checkpoint of another job: it has other inputs or keys, or a "
                      "circuit that other options or another release built",
                      in.source()));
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

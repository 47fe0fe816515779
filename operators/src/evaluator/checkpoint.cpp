#include <fmt/format.h>

#include <algorithm>
#include <cstdint>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/atomic_file.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/hash.hpp"
#include "operators/src/evaluator/run.hpp"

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

Stamper stamper_under(const std::optional<Seed>& key) {
  if (!key) {
    return {};
  }
  return [key = *key](const Fingerprint& digest) {
    MemoryEncoder out;
    out.put(Hasher("mktfhe checkpoint", key.bytes).add(digest).finish());
    return out.take();
  };
}

Wires load(const std::filesystem::path& path, const Context& context, const Fingerprint& job,
           const Stamper& stamper, Wires wires) {
  FileReader in(path, FileKind::checkpoint, context);
  if (stamper && in.stamp() != stamper(in.digest())) {
    throw ProtocolError(
        fmt::format("{} was altered, or is the checkpoint of another job's server", in.source()));
  }
  if (in.get<Fingerprint>() != job) {
    throw ProtocolError(
        fmt::format("{} is the checkpoint of another job: it has other inputs or keys, or a "
                    "circuit that other options or another release built",
                    in.source()));
  }
  wires.restore(in, context);
  in.finish();
  return wires;
}

}  // namespace

std::function<void()> resume(Wires& wires, std::span<const EncryptedInteger> inputs,
                             const Bootstrapper& bootstrapper, const RunOptions& options) {
  const std::filesystem::path& path = options.checkpoint;
  const Fingerprint job = job_fingerprint(wires.netlist(), inputs, bootstrapper.parties());
  const Stamper stamper = stamper_under(options.checkpoint_key);
  require_writable(path);
  if (std::filesystem::exists(path)) {
    // The job replaces this file, and its caller removes it at the end.
    if (!std::filesystem::is_empty(path) && claimed_kind(path) != FileKind::checkpoint) {
      throw InvalidArgument(
          fmt::format("{} exists and is not a checkpoint: remove it, or choose another name",
                      display_name(path)));
    }
    try {
      wires = load(path, bootstrapper.context(), job, stamper, wires);
    } catch (const Error& error) {
      if (options.on_warning) {
        options.on_warning(fmt::format("{}; starting from the beginning", error.what()));
      }
    }
  }
  const FileHeader header =
      header_for(FileKind::checkpoint, bootstrapper.context(), bootstrapper.parties());
  return [&wires, path, header, job, stamper] {
    const auto payload = [&](Encoder& out) {
      out.put(job);
      wires.save(out);
    };
    write_container(stamper ? Sink::shared(path) : Sink(path), header, payload, stamper);
  };
}

}  // namespace mktfhe::detail

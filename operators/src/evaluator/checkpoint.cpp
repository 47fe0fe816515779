#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/atomic_file.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/hash.hpp"
#include "operators/src/evaluator/run.hpp"

namespace mktfhe::detail {
namespace {

/// A gate that makes a bit from bits, with all its phases in 256ths.
struct BitGate {
  struct Step {
    WireIndex wire;
    std::uint8_t tap;
    Angle angle;
  };
  Angle offset;
  Angle amplitude;
  std::uint8_t taps;
  std::vector<Step> steps;
};

std::optional<Angle> angle_of(Torus phase) {
  return phase % to_torus(1) == 0 ? std::optional(static_cast<Angle>(phase / to_torus(1)))
                                  : std::nullopt;
}

std::optional<Angle> amplitude_of(const Netlist::Table& table) {
  return table.is_bit() ? angle_of(2 * table.centre) : std::nullopt;
}

std::optional<BitGate> as_bit_gate(const Netlist& netlist, const Netlist::Node& gate) {
  const std::optional<Angle> offset = angle_of(gate.selector.constant);
  const std::optional<Angle> amplitude = amplitude_of(netlist.table_of(gate));
  if (!offset || !amplitude || gate.selector.term_count > UINT8_MAX) {
    return std::nullopt;
  }
  BitGate bit{*offset, *amplitude, gate.outputs, {}};
  for (const Term term : netlist.terms_of(gate.selector)) {
    const auto source = netlist.driver_of(term.wire);
    const std::optional<Angle> unit =
        source ? amplitude_of(netlist.table_of(netlist.gates[*source])) : Angle{quarter_turn};
    if (!unit) {
      return std::nullopt;
    }
    bit.steps.push_back({term.wire, term.output, static_cast<Angle>(term.coefficient * *unit)});
  }
  return bit;
}

/// The first byte tells the forms of a gate apart. Below these, it is an offset in eighths.
constexpr std::uint8_t fine_bit_form = 8;
constexpr std::uint8_t table_form = 9;

/// As stored checkpoints have it.
void add_bit_gate(Hasher& hasher, const BitGate& gate) {
  const auto count = static_cast<std::uint8_t>(gate.steps.size());
  const auto is_plain = [](BitGate::Step step) {
    return step.tap == 0 && step.angle % quarter_turn == 0;
  };
  if (gate.amplitude == quarter_turn && gate.taps == 1 && gate.offset % eighth_turn == 0 &&
      std::ranges::all_of(gate.steps, is_plain)) {
    hasher.add(static_cast<std::uint8_t>(gate.offset / eighth_turn)).add(count);
    for (const BitGate::Step step : gate.steps) {
      hasher.add(static_cast<std::uint32_t>(4 * step.wire + step.angle / quarter_turn));
    }
    return;
  }
  hasher.add(fine_bit_form).add(gate.offset).add(count).add(gate.amplitude).add(gate.taps);
  for (const BitGate::Step step : gate.steps) {
    hasher.add(step.wire).add(step.tap).add(step.angle);
  }
}

void add_gate(Hasher& hasher, const Netlist& netlist, const Netlist::Node& gate) {
  if (const std::optional<BitGate> bit = as_bit_gate(netlist, gate)) {
    add_bit_gate(hasher, *bit);
    return;
  }
  const auto add_sum = [&](const Netlist::Sum& sum) {
    hasher.add(sum.constant).add(sum.term_count);
    for (const Term term : netlist.terms_of(sum)) {
      hasher.add(term.wire).add(term.coefficient).add(term.output);
    }
  };
  const Netlist::Table& table = netlist.table_of(gate);
  hasher.add(table_form).add(gate.outputs).add(table.centre);
  hasher.add(static_cast<std::uint8_t>(table.lanes()));
  add_sum(gate.selector);
  std::ranges::for_each(table.entries, add_sum);
}

Fingerprint job_fingerprint(const Netlist& netlist, std::span<const EncryptedInteger> inputs,
                            std::span<const PartyId> parties) {
  Hasher hasher("mktfhe job");
  hasher.add(keys_fingerprint(parties)).add(fingerprint_of(inputs));
  hasher.add(static_cast<std::uint64_t>(netlist.gates.size()));
  for (const Netlist::Node& gate : netlist.gates) {
    add_gate(hasher, netlist, gate);
  }
  for (const Netlist::OutputBit& output : netlist.outputs) {
    hasher.add(output.wire.has_value()).add(output.wire.value_or(0));
    hasher.add(static_cast<std::uint8_t>(2 * output.output + (output.inverted ? 1 : 0)));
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

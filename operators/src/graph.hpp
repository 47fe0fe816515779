#pragma once

#include <boost/range/iterator_range_core.hpp>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "operators/src/form.hpp"

namespace mktfhe::detail {

/// A refresh repeats a value that a form already holds.
enum class Purpose : std::uint8_t { input, logic, refresh };

/// The wires of a circuit under construction, numbered as they come, dead ones included.
class Graph {
 public:
  WireIndex add_input();
  /// Throws past `Circuit::max_bootstraps`.
  WireIndex add_gate(const Phase& phase, Purpose purpose);
  /// The gate that an earlier call made for this phase, or else a new one.
  WireIndex share_gate(const Phase& phase, Purpose purpose);
  /// Gives the label to the gates that have none yet.
  void label_new_gates(const Netlist::Label& label) { labels_.resize(gates_, label); }
  void begin_stage(std::string name) { stages_.push_back({wires_.size(), std::move(name)}); }

  bool is_input(WireIndex wire) const { return wires_[wire].purpose == Purpose::input; }
  std::uint32_t depth(WireIndex wire) const { return wires_[wire].depth; }

  /// Moves the inputs to the front and counts the cost.
  Netlist finish(std::vector<Netlist::OutputBit> outputs, bool remove_dead) const;

 private:
  struct Wire {
    std::uint32_t first_term;
    std::uint32_t depth;
    std::uint8_t term_count;
    std::uint8_t offset_eighths;
    Purpose purpose;
  };
  /// Of an open-addressed table. Wire 0 is always an input, so it marks an empty slot.
  struct Slot {
    std::uint32_t hash = 0;
    WireIndex wire = 0;
  };
  struct Stage {
    std::size_t first_wire;
    std::string name;
  };
  enum class Use : std::uint8_t { none, output, operand };

  auto terms_of(const Wire& wire) const {
    const auto first = terms_.begin() + wire.first_term;
    return boost::make_iterator_range(first, first + wire.term_count);
  }
  Slot& slot_for(const Phase& phase, std::uint32_t hash);
  void grow_table();
  std::vector<Use> uses(std::span<const Netlist::OutputBit> outputs, bool remove_dead) const;

  // Deques grow without copying, which halves the peak memory of a large circuit.
  std::deque<Wire> wires_;
  std::deque<std::uint32_t> terms_;
  std::vector<Netlist::Label> labels_;
  std::vector<Stage> stages_{{0, ""}};
  std::vector<Slot> table_ = std::vector<Slot>(64);
  std::size_t gates_ = 0;
};

}  // namespace mktfhe::detail

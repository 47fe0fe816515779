#pragma once

#include <boost/container/small_vector.hpp>
#include <boost/range/iterator_range_core.hpp>
#include <cstdint>
#include <deque>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "operators/src/form.hpp"

namespace mktfhe::detail {

/// A refresh repeats a value that a form already holds. A tap is a further output of a gate.
enum class Purpose : std::uint8_t { input, logic, refresh, tap };

/// The least amplitude that a wire's readers may ask of it: a quarter turn, or the circuit's
/// finest. Until the circuit is finished, its noise is weighed as if they did.
enum class Grain : std::uint8_t { coarse, fine };

/// What a gate rotates by.
struct GateInput {
  /// What a wire adds to the phase if its bit is set.
  struct Step {
    WireIndex wire;
    Angle angle;

    bool operator==(const Step&) const = default;
  };

  /// Of distinct wires, in rising order.
  boost::container::small_vector<Step, 8> steps;
  Angle offset = 0;
  Angle margin = eighth_turn;

  static GateInput of(const Phase& phase);
};

/// How often `amplitude` goes into `angle`, the short way round the torus.
constexpr int coefficient_of(Angle angle, int amplitude) {
  return (angle <= half_turn ? angle : angle - 2 * half_turn) / amplitude;
}

/// The wires of a circuit under construction, numbered as they come, dead ones included.
class Graph {
 public:
  struct Literal {
    WireIndex wire;
    bool inverted;
  };

  /// With `taps`, gates whose offsets differ by a multiple of `tap_spacing` are one rotation.
  explicit Graph(bool taps = false) : shared_spacing_(taps ? tap_spacing : half_turn) {}

  WireIndex add_input();
  /// Throws past `Circuit::max_bootstraps`.
  WireIndex add_gate(const GateInput& input, Purpose purpose, Grain grain);
  /// An output of the rotation that an earlier call made for these steps, whose grain it keeps, or
  /// else a new gate.
  Literal share_gate(const GateInput& input, Purpose purpose, Grain grain);
  /// Gives the label to the gates that have none yet.
  void label_new_gates(const Netlist::Label& label) { labels_.resize(gates_, label); }
  void begin_stage(std::string name) { stages_.push_back({wires_.size(), std::move(name)}); }

  bool is_input(WireIndex wire) const { return wires_[wire].purpose == Purpose::input; }
  Grain grain(WireIndex wire) const { return wires_[wire].grain; }
  std::uint32_t depth(WireIndex wire) const { return wires_[wire].depth; }

  /// Moves the inputs to the front, gives each gate the greatest amplitude that its readers allow,
  /// refreshes the outputs where that is not a quarter turn, and counts the bootstraps.
  Netlist finish(std::vector<Netlist::OutputBit> outputs, bool remove_dead) const;

 private:
  class Finisher;

  struct Wire {
    /// For a tap, its gate.
    std::uint32_t first_step;
    std::uint32_t depth;
    std::uint8_t step_count;
    /// For a tap, beyond that of its gate.
    Angle offset;
    Angle margin;
    Purpose purpose;
    Grain grain;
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

  auto steps_of(const Wire& wire) const {
    const auto first = steps_.begin() + (wire.purpose == Purpose::tap ? 0 : wire.first_step);
    return boost::make_iterator_range(first, first + wire.step_count);
  }
  Slot& slot_for(const GateInput& input, std::uint32_t hash);
  void grow_table();
  WireIndex tap_of(WireIndex gate, Angle offset);

  int shared_spacing_;
  // Deques grow without copying, which halves the peak memory of a large circuit.
  std::deque<Wire> wires_;
  std::deque<GateInput::Step> steps_;
  std::map<std::pair<WireIndex, Angle>, WireIndex> taps_;
  std::vector<Netlist::Label> labels_;
  std::vector<Stage> stages_{{0, ""}};
  std::vector<Slot> table_ = std::vector<Slot>(64);
  std::size_t inputs_ = 0;
  std::size_t gates_ = 0;
};

}  // namespace mktfhe::detail

#pragma once

#include <array>
#include <boost/container/small_vector.hpp>
#include <boost/range/iterator_range_core.hpp>
#include <cstdint>
#include <deque>
#include <map>
#include <span>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "operators/src/form.hpp"

namespace mktfhe::detail {

/// A refresh repeats a value that a form already holds. A tap is a further output of a gate. A
/// selection is one lane of a table, and finishing gathers those of one selector into gates.
enum class Purpose : std::uint8_t { input, logic, refresh, tap, selection };

/// The least amplitude that a bit's readers may ask of its wire: a quarter turn, or the circuit's
/// finest. Until the circuit is finished, its noise is weighed as if they did. An analog wire is no
/// bit, and holds any point of the torus.
enum class Grain : std::uint8_t { coarse, fine, analog };

/// What a wire adds to a phase: this angle if its bit is set, or this multiple if it is analog.
struct Addend {
  WireIndex wire;
  std::int16_t amount;

  bool operator==(const Addend&) const = default;
};

/// Once merged, they are of distinct wires in rising order, and an angle is in (-1/2, 1/2].
using Addends = boost::container::small_vector<Addend, 8>;

inline std::span<const Addend> span_of(const Addends& addends) {
  return {addends.data(), addends.size()};
}

/// What a bit's gate rotates by.
struct GateInput {
  Addends addends;
  Angle offset = 0;
  Angle margin = eighth_turn;

  static GateInput of(const Phase& phase);
};

/// A linear form of wires.
struct Linear {
  Addends addends = {};
  Torus constant = 0;

  Linear& add(int factor, const Linear& other);
};

/// A phase in the middle of a quarter, which picks from a table.
struct Selector {
  /// The number of its addends, among all that selections have.
  std::uint32_t addends = 0;
  Angle offset = 0;
  /// Its noise leaves room for the most lanes, and not just for one.
  bool is_quiet = false;
};

/// The wires of a circuit under construction, numbered as they come, dead ones included.
class Graph {
 public:
  struct Literal {
    WireIndex wire;
    bool inverted;
  };

  /// With `taps`, gates whose offsets differ by a multiple of `tap_spacing` are one rotation.
  /// `finest` is the amplitude of a fine wire.
  explicit Graph(bool taps = false, int finest = quarter_turn, TableBudget tables = {})
      : shared_spacing_(taps ? tap_spacing : half_turn), finest_(finest), tables_(tables) {}

  WireIndex add_input();
  /// Throws past `Circuit::max_bootstraps`.
  WireIndex add_gate(const GateInput& input, Purpose purpose, Grain grain);
  /// An output of the rotation that an earlier call made for these addends, whose grain it keeps,
  /// or else a new gate.
  Literal share_gate(const GateInput& input, Purpose purpose, Grain grain);
  Selector selector(const GateInput& input);
  /// The one wire that holds T0, T1, -T0 or -T1. The entries are merged, and read no input.
  WireIndex select(const Selector& selector, const std::array<Linear, 2>& entries, Grain grain);
  /// Gives the label to the wires that have none yet.
  void label_new_gates(const Netlist::Label& label) { labels_.resize(wires_.size(), label); }
  void begin_stage(std::string name) { stages_.push_back({wires_.size(), std::move(name)}); }

  bool is_input(WireIndex wire) const { return wires_[wire].purpose == Purpose::input; }
  Grain grain(WireIndex wire) const { return wires_[wire].grain; }
  std::uint32_t depth(WireIndex wire) const { return wires_[wire].depth; }
  /// Whether the wire has the noise of an entry, besides its own.
  bool inherits_noise(WireIndex wire) const;

  /// Sorts the addends, and adds up those of one wire.
  void merge(Addends& addends) const;
  /// A bound on the variance of their sum for any data, over that of a bootstrap's output: the sum
  /// of the squared coefficients, where no wire inherits noise. `amplitudes` are by wire, or else
  /// the least.
  int norm_of(std::span<const Addend> addends, std::span<const Angle> amplitudes = {}) const;

  /// Moves the inputs to the front, gives each gate the greatest amplitude that its readers allow,
  /// refreshes the outputs where that is not a quarter turn, and counts the bootstraps.
  Netlist finish(std::vector<Netlist::OutputBit> outputs, bool remove_dead) const;

 private:
  class Finisher;

  struct Wire {
    /// Of a gate, its first addend. Of a tap, its gate. Of a selection, its number.
    std::uint32_t first;
    std::uint32_t depth;
    std::uint16_t addend_count;
    /// For a tap, beyond that of its gate.
    Angle offset;
    Angle margin;
    Purpose purpose;
    Grain grain;
  };
  struct Selection {
    Selector selector;
    /// T0 and T1, by the numbers of their addends.
    std::array<std::uint32_t, 2> addends;
    std::array<Torus, 2> constants;
    /// The first wire with those addends. It stands for the packing's noise, which they share.
    WireIndex first_alike = 0;
    /// The root of its norm.
    double deviation = 1;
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

  struct AddendsHash {
    std::size_t operator()(const Addends& addends) const;
  };
  struct WordsHash {
    std::size_t operator()(std::span<const std::uint32_t> words) const;
  };
  template <typename Words>
  using NumbersBy = std::unordered_map<Words, std::uint32_t, WordsHash>;

  auto addends_of(const Wire& gate) const {
    const auto first = addends_.begin() + (gate.addend_count == 0 ? 0 : gate.first);
    return boost::make_iterator_range(first, first + gate.addend_count);
  }
  const Selection& selection_at(WireIndex wire) const { return selections_[wires_[wire].first]; }
  std::span<const Addend> listed(std::uint32_t number) const { return span_of(*lists_[number]); }
  std::uint32_t number_of(const Addends& addends);
  std::uint32_t depth_after(std::span<const Addend> addends) const;
  int least_amplitude(WireIndex wire) const;
  void require_room() const;
  Slot& slot_for(const GateInput& input, std::uint32_t hash);
  void grow_table();
  WireIndex tap_of(WireIndex gate, Angle offset);

  int shared_spacing_;
  int finest_;
  TableBudget tables_;
  // Deques grow without copying, which halves the peak memory of a large circuit.
  std::deque<Wire> wires_;
  std::deque<Addend> addends_;
  std::deque<Selection> selections_;
  /// The distinct addends of selectors and entries, by their number. Number 0 has none.
  std::unordered_map<Addends, std::uint32_t, AddendsHash> numbers_{{{}, 0}};
  std::vector<const Addends*> lists_{&numbers_.begin()->first};
  NumbersBy<std::array<std::uint32_t, 6>> selected_;
  NumbersBy<std::array<std::uint32_t, 2>> first_alike_;
  /// Room for `norm_of`, by wire, which it leaves as zeros.
  mutable std::vector<int> reach_;
  std::map<std::pair<WireIndex, Angle>, WireIndex> taps_;
  std::vector<Netlist::Label> labels_;
  std::vector<Stage> stages_{{0, ""}};
  std::vector<Slot> table_ = std::vector<Slot>(64);
  std::size_t inputs_ = 0;
  std::size_t gates_ = 0;
};

}  // namespace mktfhe::detail

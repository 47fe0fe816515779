// Figures 1 to 4: an operator's circuit in the paper's style, as a Graphviz graph.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>
#include <set>

#include "cli/support/program.hpp"
#include "experiments/support/experiment.hpp"
#include "operators/lent/netlist.hpp"
#include "operators/lent/paper_arrays.hpp"

namespace mktfhe::experiments {
namespace {

using detail::Netlist;
using detail::WireIndex;
using Names = std::vector<std::string_view>;

constexpr std::string_view preamble = R"(digraph circuit {
graph [fontname="sans-serif", fontsize=11, nodesep=0.18, ranksep=0.28, color="#aab3bf"]
node [fontname="sans-serif", fontsize=11, shape=box, width=0.3, height=0.28]
edge [color="#535d6b", arrowsize=0.6]
)";
constexpr std::string_view port_style = "shape=plaintext";
constexpr std::string_view gate_style = R"(style="filled,rounded", fillcolor="#e1edf8")";
constexpr std::string_view cell_style = R"(style=filled, fillcolor="#fbf3e4")";

/// "a0", "a1", ..., "b0", ... for the bits of integers with these names.
std::vector<std::string> bit_names(const std::vector<Range>& ranges, const Names& names) {
  std::vector<std::string> bits;
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    for (int bit = 0; bit < ranges[i].width(); ++bit) {
      bits.push_back(ranges[i].width() == 1 ? std::string(names[i])
                                            : fmt::format("{}{}", names[i], bit));
    }
  }
  return bits;
}

class Drawing {
 public:
  /// Of every gate, or with `whole_cells` of one box for each cell.
  Drawing(const Circuit& circuit, const Names& inputs, const Names& outputs, bool whole_cells)
      : netlist_(circuit.netlist()), inputs_(bit_names(circuit.input_ranges(), inputs)) {
    const auto draw = [&](WireIndex wire) {
      return whole_cells && cell_of(wire) != 0 ? cell_node(wire) : wire_node(wire);
    };
    for (WireIndex wire = first_gate(); wire < wire_count(); ++wire) {
      for (const detail::Term& term : terms_of(wire)) {
        connect(draw(term.wire), draw(wire));
      }
    }
    const std::vector<std::string> ports = bit_names(circuit.output_ranges(), outputs);
    for (std::size_t bit = 0; bit < ports.size(); ++bit) {
      if (const std::optional<WireIndex> wire = netlist_.outputs[bit].wire) {
        connect(draw(*wire), node(ports[bit], ports[bit], port_style));
      }
    }
  }

  std::string dot() const {
    return fmt::format("{}{}{}}}\n", preamble, nodes_, fmt::join(statements_, ""));
  }

 private:
  WireIndex first_gate() const { return static_cast<WireIndex>(netlist_.input_bits); }
  std::size_t wire_count() const { return netlist_.input_bits + netlist_.gates.size(); }
  const Netlist::Label& label_of(WireIndex wire) const {
    return netlist_.labels.at(wire - first_gate());
  }
  std::uint32_t cell_of(WireIndex wire) const {
    return wire < first_gate() ? 0 : label_of(wire).cell;
  }
  std::span<const detail::Term> terms_of(WireIndex wire) const {
    return netlist_.terms_of(netlist_.gates[wire - first_gate()].selector);
  }

  std::string node(std::string id, std::string_view label, std::string_view style) {
    if (drawn_.insert(id).second) {
      nodes_ += fmt::format("{} [label=\"{}\", {}]\n", id, label, style);
    }
    return id;
  }

  std::string cell_node(WireIndex wire) {
    return node(fmt::format("cell{}", cell_of(wire)), label_of(wire).cell_name, cell_style);
  }

  std::string wire_node(WireIndex wire) {
    if (wire < first_gate()) {
      return node(inputs_[wire], inputs_[wire], port_style);
    }
    const Netlist::Label& label = label_of(wire);
    std::string id = node(fmt::format("gate{}", wire), label.gate, gate_style);
    if (label.cell != 0) {
      statements_.insert(
          fmt::format("subgraph cluster{} {{ label=\"{}\"; labeljust=l; labelloc=b; {} }}\n",
                      label.cell, label.cell_name, id));
    }
    return id;
  }

  void connect(const std::string& from, const std::string& to) {
    if (from != to) {
      statements_.insert(fmt::format("{} -> {}\n", from, to));
    }
  }

  const Netlist& netlist_;
  std::vector<std::string> inputs_;
  std::set<std::string> drawn_;
  std::string nodes_;
  std::set<std::string> statements_;
};

cli::Exit draw(cli::Arguments arguments) {
  Operator op = Operator::add;
  int bits = 3;
  bool whole_cells = false;
  bool cas = false;
  cli::Flags flags("draw_circuit [options] | dot -Tsvg",
                   "Prints an operator's circuit in the paper's style, for Graphviz.");
  flags.option("operator", "add|sub|mul|div", op, "(default add)")
      .option("bits", "K", bits, "its width (default 3)")
      .toggle("cells", whole_cells, "draws each cell as one box")
      .toggle("cas", cas, "draws the divider's controlled adder/subtractor cell instead");
  if (!flags.parse(arguments)) {
    return cli::Exit::done;
  }
  const Circuit circuit = cas ? detail::cell_circuit(detail::Cell::cas)
                              : operator_circuit(op, bits, {.style = CircuitStyle::paper});
  const Names outputs = cas                      ? Names{"sum", "carry"}
                        : op == Operator::divide ? Names{"q", "r", "invalid"}
                                                 : Names{"out"};
  fmt::print("{}", Drawing(circuit, {"a", "b", "c", "p"}, outputs, whole_cells).dot());
  return cli::Exit::done;
}

}  // namespace
}  // namespace mktfhe::experiments

int main(int argc, char** argv) {
  return mktfhe::cli::run_program("draw_circuit", argc, argv, mktfhe::experiments::draw);
}

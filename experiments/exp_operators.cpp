// Tables 3 to 6 and Figures 5 to 8: the four operators by width.
#include <fmt/format.h>

#include <array>

#include "experiments/support/testbed.hpp"

namespace mktfhe::experiments {

/// The plain ones are the fast ones without encrypted tables.
enum class Circuits { paper, plain, fast };

}  // namespace mktfhe::experiments

template <>
inline constexpr std::array<std::string_view, 3>
    mktfhe::choice_words<mktfhe::experiments::Circuits>{"paper", "plain", "fast"};

namespace mktfhe::experiments {
namespace {

struct Choices {
  std::vector<Operator> operators{Operator::add, Operator::subtract, Operator::multiply,
                                  Operator::divide};
  std::vector<int> widths{1, 2, 3, 4, 5, 6, 7, 8};
  std::vector<Circuits> styles{Circuits::paper};
  bool dry_run = false;
};

struct Subject {
  Operator op;
  int bits;
  Circuits style;
  Circuit circuit;
  std::vector<double> seconds;
};

/// Two operands, and what plain arithmetic makes of them.
struct Example {
  std::array<BigInt, 2> operands;
  std::vector<BigInt> outputs;
};

BigInt wrapped(const BigInt& value, const Range& word) {
  const BigInt modulus = BigInt(1) << word.width();
  return value > word.max() ? value - modulus : value < word.min() ? value + modulus : value;
}

Example draw_example(Testbed& testbed, Operator op, int bits) {
  const Range word = Range::of_signed_bits(bits);
  const BigInt a = testbed.random_value(word);
  BigInt b = testbed.random_value(word);
  if (op == Operator::add || op == Operator::subtract) {
    return {{a, b}, {wrapped(op == Operator::add ? a + b : a - b, word)}};
  }
  if (op == Operator::multiply) {
    return {{a, b}, {a * b}};
  }
  // Most random dividends have no k-bit quotient, so build one from the quotient `a`.
  while (b == 0) {
    b = testbed.random_value(word);
  }
  const BigInt remainder = testbed.random_value({0, abs(b) - 1}) * (a * b < 0 ? -1 : 1);
  return {{a * b + remainder, b}, {a, remainder, 0}};
}

/// Operands belong to the first two parties. Any others add an encrypted zero to each bit of the
/// second, which brings their keys into the computation.
Integers encrypt_operands(const Testbed& testbed, const Example& example, const Circuit& circuit) {
  const std::vector<Party>& parties = testbed.parties();
  const std::vector<Range>& ranges = circuit.input_ranges();
  Integers inputs = testbed.encrypt(0, example.operands[0], ranges[0]) +
                    testbed.encrypt(1 % parties.size(), example.operands[1], ranges[1]);
  for (std::size_t party = 2; party < parties.size(); ++party) {
    for (Ciphertext& bit : inputs.encrypted.back().bits) {
      bit.add_scaled(1, parties[party].encrypt_bit(false));
    }
  }
  return inputs;
}

void time_once(Testbed& testbed, Subject& subject) {
  const Example example = draw_example(testbed, subject.op, subject.bits);
  const std::string what =
      fmt::format("the {}-bit {} of {} and {}", subject.bits, word_for(subject.op),
                  example.operands[0].str(), example.operands[1].str());
  const TimedRun run =
      testbed.run(subject.circuit, encrypt_operands(testbed, example, subject.circuit), what);
  if (run.outputs.clear != example.outputs) {
    throw InternalError(fmt::format("wrong result: {} differs from plain arithmetic", what));
  }
  subject.seconds.push_back(run.effort.seconds);
}

std::vector<Subject> build_subjects(const Setting& setting, const Choices& choices) {
  std::vector<Subject> subjects;
  for (const Operator op : choices.operators) {
    for (const int bits : choices.widths) {
      for (const Circuits style : choices.styles) {
        CircuitOptions options = setting.circuit_options(
            style == Circuits::paper ? CircuitStyle::paper : CircuitStyle::fast);
        if (style == Circuits::plain) {
          options.noise_budget.tables = {};
        }
        subjects.push_back({op, bits, style, operator_circuit(op, bits, options)});
      }
    }
  }
  return subjects;
}

void time_all(const Setting& setting, std::vector<Subject>& subjects) {
  std::size_t bootstraps = 0;
  for (const Subject& subject : subjects) {
    bootstraps += subject.circuit.cost().total();
  }
  Testbed testbed(setting);
  testbed.expect("operators", bootstraps * setting.repetitions);
  for (int repetition = 0; repetition < setting.repetitions; ++repetition) {
    for (Subject& subject : subjects) {
      time_once(testbed, subject);
    }
  }
}

Rows measure(const Setting& setting, const Choices& choices) {
  std::vector<Subject> subjects = build_subjects(setting, choices);
  if (!choices.dry_run) {
    time_all(setting, subjects);
  }
  Rows rows;
  for (const Subject& subject : subjects) {
    const CircuitCost cost = subject.circuit.cost();
    rows.push_back({{"ranks", setting.ranks},
                    {"operator", word_for(subject.op)},
                    {"circuits", word_for(subject.style)},
                    {"bits", subject.bits},
                    {"bootstraps", cost.bootstraps},
                    {"output_refreshes", cost.output_refreshes},
                    {"depth", cost.depth}});
    if (!choices.dry_run) {
      rows.back().emplace_back("seconds", spread_of(subject.seconds));
    }
  }
  return rows;
}

void add_flags(cli::Flags& flags, Choices& choices) {
  flags.option("operators", "OP,...", choices.operators, "of add, sub, mul and div (default all)")
      .option("bits", "K,...", choices.widths, "widths from 1 to 64 (default 1 to 8)")
      .option("circuits", "STYLE,...", choices.styles, "of paper, plain and fast (default paper)")
      .toggle("dry-run", choices.dry_run, "only counts the bootstraps");
}

}  // namespace
}  // namespace mktfhe::experiments

int main(int argc, char** argv) {
  using namespace mktfhe::experiments;
  Choices choices;
  return run_experiment(
      {.name = "exp_operators",
       .about = "Times the four operators on random operands of two parties (Tables 3 to 6).",
       .defaults = {.params = "paper", .repetitions = 3},
       .add_flags = [&](mktfhe::cli::Flags& flags) { add_flags(flags, choices); },
       .measure = [&](const Setting& setting) { return measure(setting, choices); }},
      argc, argv);
}

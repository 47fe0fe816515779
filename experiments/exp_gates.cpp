// Tables 1 and 2: each native gate against the same gate made of NANDs.
#include <fmt/format.h>

#include <cstdlib>
#include <functional>
#include <optional>

#include "experiments/support/testbed.hpp"

namespace mktfhe::experiments {
namespace {

constexpr int max_bits = 4096;

/// A two-input gate, or NOT if empty.
using Subject = std::optional<Gate>;

GateForm form_of(Subject subject) {
  return subject ? mktfhe::form_of(*subject) : GateForm{"NOT", 2, -1, 0};
}

template <typename Wire, typename Nand>
Wire naive_gate(Subject subject, const Wire& a, const Wire& b, const Nand& nand) {
  return subject ? from_nands(*subject, a, b, nand) : nand(a, a);
}

int nands_in(Subject subject) {
  int count = 0;
  naive_gate(subject, 0, 0, [&](int, int) { return ++count; });
  return count;
}

Bits inverted(const Bits& bits) {
  Bits result = bits;
  result.clear.flip();
  for (Ciphertext& bit : result.encrypted) {
    bit = !bit;
  }
  return result;
}

std::string term(int coefficient, std::string_view wire) {
  if (coefficient == 0) {
    return "";
  }
  const int size = std::abs(coefficient);
  return fmt::format(" {} {}{}", coefficient < 0 ? '-' : '+', size == 1 ? "" : fmt::to_string(size),
                     wire);
}

Row describe(const GateForm& form) {
  const std::string constant =
      form.offset_eighths == 0 ? "0" : fmt::format("{}/8", form.offset_eighths);
  const bool subtracts = form.left < 0 || form.right < 0;
  return {{"gate", std::string(form.name)},
          {"form", constant + term(form.left, "a") + term(form.right, "b")},
          {"adds", !subtracts},
          {"subtracts", subtracts},
          {"multiplies", std::abs(form.left) > 1},
          {"has_constant", form.offset_eighths != 0}};
}

/// The rounds of one way to compute a gate.
class Rounds {
 public:
  Bits time(const Testbed& testbed, const std::function<Bits()>& compute) {
    const std::size_t before = testbed.bootstraps_done();
    Bits result;
    const Effort effort = effort_of([&] { result = compute(); });
    seconds_.push_back(effort.seconds);
    cpu_seconds_.push_back(effort.cpu_seconds);
    bootstraps_ = (testbed.bootstraps_done() - before) / result.clear.size();
    return result;
  }

  Row fields(const std::string& way) const {
    return {{way + "_bootstraps", bootstraps_},
            {way + "_seconds", spread_of(seconds_)},
            {way + "_cpu_seconds", cpu_seconds_}};
  }

 private:
  std::size_t bootstraps_ = 0;
  Series seconds_;
  Series cpu_seconds_;
};

struct Samples {
  Subject subject;
  Rounds naive;
  Rounds native;
};

void time_once(Testbed& testbed, std::size_t bits, Samples& samples) {
  const Subject subject = samples.subject;
  const Bits a = testbed.random_bits(bits);
  const Bits b = testbed.random_bits(bits);
  const auto nand = std::bind_front(&Testbed::gate, &testbed, Gate::Nand);
  const Bits native = samples.native.time(
      testbed, [&] { return subject ? testbed.gate(*subject, a, b) : inverted(a); });
  const Bits naive = samples.naive.time(testbed, [&] { return naive_gate(subject, a, b, nand); });
  const std::string name(form_of(subject).name);
  testbed.check(as_integers(native), name);
  testbed.check(as_integers({native.clear, naive.encrypted}), name + " from NANDs");
}

Rows measure(const Setting& setting, int bits) {
  std::vector<Samples> gates{{Gate::And}, {Gate::Or},  {std::nullopt}, {Gate::Nand},
                             {Gate::Nor}, {Gate::Xor}, {Gate::Xnor}};
  std::size_t bootstraps = all_gates.size();
  for (const Samples& gate : gates) {
    bootstraps += nands_in(gate.subject);
  }
  Testbed testbed(setting);
  testbed.expect("gates", bootstraps * bits * setting.repetitions);
  // The gates take turns, so that a slow spell of the machine falls on all alike.
  for (int repetition = 0; repetition < setting.repetitions; ++repetition) {
    for (Samples& gate : gates) {
      time_once(testbed, bits, gate);
    }
  }

  Rows rows;
  for (const Samples& gate : gates) {
    rows.push_back(describe(form_of(gate.subject)) + Row{{"bits", bits}} +
                   gate.naive.fields("naive") + gate.native.fields("native"));
  }
  return rows;
}

}  // namespace
}  // namespace mktfhe::experiments

int main(int argc, char** argv) {
  using namespace mktfhe::experiments;
  int bits = 1;
  return run_experiment(
      {.name = "exp_gates",
       .about = "Times each native gate against the same gate made of NANDs (Tables 1 and 2).",
       .defaults = {.params = "paper", .threads = 1, .repetitions = 9},
       .add_flags =
           [&](mktfhe::cli::Flags& flags) {
             flags.bounded("bits", "N", bits, 1, max_bits,
                           "applies each gate to words of N bits (default 1)");
           },
       .measure = [&](const Setting& setting) { return measure(setting, bits); }},
      argc, argv);
}

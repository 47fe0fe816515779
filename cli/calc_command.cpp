#include <fmt/format.h>

#include <chrono>
#include <iostream>

#include <mktfhe/tables/decimal.hpp>
#include <mktfhe/text.hpp>

#include "cli/calculation.hpp"
#include "cli/commands.hpp"
#include "cli/shared_flags.hpp"
#include "cli/support/progress_meter.hpp"

template <>
inline constexpr std::array<std::string_view, 4> mktfhe::choice_words<mktfhe::Operator>{
    "add", "sub", "mul", "div"};

namespace mktfhe::cli {
namespace {

constexpr int most_bits = 64;

struct CalcFlags {
  int bits = 0;
  std::string parameters = "std128";
  KeyMode keys = KeyMode::multi;
  regression::ServerOptions gates;
  std::uint64_t seed = 0;
  bool clear = false;
  Format format = Format::text;
};

Flags calc_flags(CalcFlags& given) {
  Flags flags(
      "mktfhe calc add|sub|mul|div A B --bits K [options]",
      "Encrypts A and B under two parties' keys, computes on the ciphertexts, decrypts, and\n"
      "checks the answer. A and B are K-bit signed integers, but div's A has 2K bits. Sums\n"
      "wrap around, products have 2K bits, and division truncates as in C++. A zero divisor\n"
      "or a quotient beyond K bits gives exit status 1.\n\n"
      "Example: mktfhe calc mul -7 12 --bits 8");
  flags.bounded("bits", "K", given.bits, 1, most_bits, "the word size, 1 to 64 (required)")
      .required();
  add_scheme_flags(flags, given.parameters, given.keys);
  add_gate_flags(flags, given.gates);
  flags.option("seed", "S", given.seed, "no effect here: keys and noise are never seeded");
  flags.toggle("clear", given.clear, "evaluate the circuit on clear bits, encrypting nothing");
  add_json_flag(flags, given.format);
  return flags;
}

Operator parse_operator(const std::string& word) {
  const std::optional<Operator> op = choice_for<Operator>(word);
  if (!op) {
    throw UsageError(fmt::format("{} is none of {}", quote(word), choice_list<Operator>()));
  }
  return *op;
}

BigInt parse_operand(const std::string& text) {
  const std::optional<tables::Decimal> number = tables::Decimal::parse(text);
  if (!number || text.find_first_not_of("+-0123456789") != std::string::npos) {
    throw UsageError(quote(text) + " is not a whole number");
  }
  return number->scaled(0);
}

Answer run(const Calculation& calculation, const Parameters& parameters, const CalcFlags& given) {
  if (given.clear) {
    return calculation.run_clear();
  }
  warn_about(parameters);
  ProgressMeter meter("bootstraps");
  const auto show = [&](const Progress& progress) { meter.update(progress.done, progress.total); };
  Answer answer = calculation.run_encrypted(parameters, {given.gates.threads, show});
  warn_if_secrets_may_swap();
  return answer;
}

}  // namespace

Exit calc_command(Arguments arguments) {
  CalcFlags given;
  const auto operands = calc_flags(given).parse(arguments, 3, 3);
  if (!operands) {
    return Exit::done;
  }
  const Operator op = parse_operator(operands->at(0));
  const std::array values{parse_operand(operands->at(1)), parse_operand(operands->at(2))};
  const Parameters parameters =
      presets::by_name(given.parameters, Calculation::parties, given.keys);
  const Calculation calculation(op, given.bits, values,
                                {given.gates.style, given.gates.adders.value_or(Adders::ripple),
                                 NoiseModel(parameters, Calculation::parties).budget()});

  const auto start = std::chrono::steady_clock::now();
  const auto [result, remainder, overflow] = run(calculation, parameters, given);
  const Seconds elapsed = std::chrono::steady_clock::now() - start;
  if (!result) {
    throw InvalidArgument(
        values[1] == 0
            ? "invalid division: the divisor is zero"
            : fmt::format("invalid division: the quotient does not fit {} bits", given.bits));
  }
  if (overflow) {
    tell(fmt::format("warning: overflow: the result has wrapped around at {} bits", given.bits));
  }

  const CircuitCost cost = calculation.circuit().cost();
  if (given.format == Format::json) {
    // Written here, since a product may have more digits than a JSON library's integers.
    std::cout << fmt::format(
        R"({{"result": {}, {}"overflow": {}, "bootstraps": {}, "depth": {}, "encrypted": {}, )"
        R"("params": "{}", "seconds": {:.3f}}})"
        "\n",
        result->str(), remainder ? fmt::format(R"("remainder": {}, )", remainder->str()) : "",
        overflow, cost.bootstraps, cost.depth, !given.clear, parameters->name, elapsed.count());
    return Exit::done;
  }
  std::cout << result->str() << (remainder ? " remainder " + remainder->str() : "")
            << (given.clear ? " (clear: nothing was encrypted)\n" : "\n");
  tell(fmt::format("{} bootstraps, depth {}{}", cost.bootstraps, cost.depth,
                   given.clear ? ""
                               : fmt::format(", {} with key generation on {}",
                                             format_duration(elapsed.count()), parameters->name)));
  return Exit::done;
}

}  // namespace mktfhe::cli

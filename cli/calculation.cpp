#include "cli/calculation.hpp"

#include <fmt/format.h>

#include <mktfhe/party.hpp>

namespace mktfhe::cli {

Calculation::Calculation(Operator op, int bits, const std::array<BigInt, parties>& operands,
                         const CircuitOptions& options)
    : op_(op),
      word_(Range::of_signed_bits(bits)),
      operands_(operands),
      circuit_(operator_circuit(op, bits, options)) {
  for (std::size_t i = 0; i < operands.size(); ++i) {
    const Range& range = circuit_.input_ranges()[i];
    if (!range.contains(operands[i])) {
      throw InvalidArgument(
          fmt::format("{} does not fit {} bits, which hold {} to {}. Raise --bits",
                      operands[i].str(), range.width(), range.min().str(), range.max().str()));
    }
  }
}

Answer Calculation::run_clear() const {
  return checked(circuit_.evaluate({operands_.begin(), operands_.end()}));
}

Answer Calculation::run_encrypted(const Parameters& parameters, const RunOptions& options) const {
  const Context context = Context::create(parameters);
  const std::array owners{Party(context, "a"), Party(context, "b")};
  std::vector<EncryptedInteger> inputs;
  inputs.reserve(owners.size());
  for (std::size_t i = 0; i < owners.size(); ++i) {
    inputs.push_back(owners[i].encrypt(operands_[i], circuit_.input_ranges()[i]));
  }
  const Evaluator server(context, evaluation_keys(owners));
  return checked(decrypt(server.run(circuit_, inputs, options), owners));
}

Answer Calculation::expected() const {
  const auto& [a, b] = operands_;
  if (op_ == Operator::multiply) {
    return {a * b};
  }
  if (op_ == Operator::divide) {
    return b != 0 && word_.contains(a / b) ? Answer{a / b, a % b} : Answer{};
  }
  const BigInt exact = op_ == Operator::add ? a + b : a - b;
  const BigInt wraps = exact > word_.max() ? 1 : exact < word_.min() ? -1 : 0;
  return {.result = exact - wraps * (BigInt(1) << word_.width()), .overflow = wraps != 0};
}

Answer Calculation::checked(const std::vector<BigInt>& outputs) const {
  Answer found{outputs.front()};
  if (op_ == Operator::divide) {
    found = outputs.at(2) != 0 ? Answer{} : Answer{outputs[0], outputs[1]};
  }
  const Answer right = expected();
  if (found.result != right.result || found.remainder != right.remainder) {
    const auto text = [](const Answer& answer) {
      return (answer.result ? answer.result->str() : "an invalid division") +
             (answer.remainder ? " remainder " + answer.remainder->str() : "");
    };
    throw LimitError(
        fmt::format("the circuit gave {}, but the answer is {}", text(found), text(right)));
  }
  found.overflow = right.overflow;
  return found;
}

}  // namespace mktfhe::cli

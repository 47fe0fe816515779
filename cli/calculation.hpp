// One of the paper's operators on two parties' integers, checked against plain arithmetic.
#pragma once

#include <array>
#include <optional>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/word_operators.hpp>

namespace mktfhe::cli {

struct Answer {
  /// Empty for an invalid division.
  std::optional<BigInt> result;
  std::optional<BigInt> remainder;
  /// A sum or difference has wrapped around.
  bool overflow = false;
};

class Calculation {
 public:
  static constexpr int parties = 2;

  /// Throws if an operand does not fit.
  Calculation(Operator op, int bits, const std::array<BigInt, parties>& operands,
              const CircuitOptions& options);

  const Circuit& circuit() const { return circuit_; }

  /// Both throw if the answer is not that of plain arithmetic.
  Answer run_clear() const;
  Answer run_encrypted(const Parameters& parameters, const RunOptions& options) const;

 private:
  Answer expected() const;
  Answer checked(const std::vector<BigInt>& outputs) const;

  Operator op_;
  Range word_;
  std::array<BigInt, parties> operands_;
  Circuit circuit_;
};

}  // namespace mktfhe::cli

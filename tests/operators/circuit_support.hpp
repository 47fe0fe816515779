#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <vector>

#include <mktfhe/circuit.hpp>

namespace mktfhe::test {

using Values = std::vector<BigInt>;
using Inputs = std::vector<Integer>;

/// Both styles, both adders, and the noise budgets of real presets and the least.
std::vector<CircuitOptions> all_options();
std::string describe(const CircuitOptions& options);
std::string describe(const Values& values);

using Build = std::function<Inputs(const Inputs&)>;
/// A circuit with these inputs and the outputs that `outputs` makes of them.
Circuit build(const std::vector<Range>& inputs, const Build& outputs,
              const CircuitOptions& options = {});

/// Checks the netlist without the builder's help: its order, each gate's noise against the budget,
/// each phase's distance from the boundary, the outputs' freshness and the reported cost.
void expect_sound(const Circuit& circuit);

/// The circuit's first outputs are `expected`, and lie in the ranges that it declares.
testing::AssertionResult gives(const Circuit& circuit, const Values& in, const Values& expected);

/// Every choice of one value from each range.
std::vector<Values> all_values(const std::vector<Range>& ranges);

/// Runs a RapidCheck property of GoogleTest assertions, fewer times than the usual hundred.
void check(int times, const std::function<void()>& property);
/// Within a property: a value that is often at or next to an end of the range, or zero.
BigInt draw_value(const Range& range);
Values draw_values(const std::vector<Range>& ranges);
/// Within a property: whole words, lopsided ranges and constants.
Range draw_range(int most_bits);

}  // namespace mktfhe::test

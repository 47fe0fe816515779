#include "regression/src/protocol/row_limit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include <mktfhe/error.hpp>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {
namespace {

/// However cheap a row is, the server holds a ciphertext for each of its bits.
constexpr std::uint64_t most_rows = 200'000;

std::size_t sums_cost(const Study& study, const CircuitOptions& options, std::size_t row_count) {
  Circuit circuit(options);
  std::vector<std::vector<Integer>> rows(row_count);
  for (std::vector<Integer>& row : rows) {
    for (const EncodedColumn& column : model_of(study).design().columns) {
      row.push_back(circuit.input(column.range));
    }
  }
  for (const auto& [name, value] : model_of(study).sum_rows(rows).values) {
    circuit.output(value);
  }
  return circuit.cost().bootstraps;
}

}  // namespace

RowLimit::RowLimit(std::size_t bootstraps_per_row, std::string_view advice)
    : max_rows_(std::min<std::uint64_t>(
          most_rows, Circuit::max_bootstraps / std::max<std::size_t>(bootstraps_per_row, 1))),
      advice_(advice) {}

RowLimit RowLimit::for_sums(const Study& study, const CircuitOptions& options) {
  const std::size_t few = sums_cost(study, options, 2);
  const std::size_t more = sums_cost(study, options, 4);
  return {(more - std::min(few, more)) / 2, "Use `encryption` sums, or fewer rows or features"};
}

RowLimit RowLimit::for_prediction(std::size_t bootstraps_per_row) {
  return {bootstraps_per_row, "Predict them in parts"};
}

void RowLimit::require(std::uint64_t rows) const {
  if (rows > max_rows_) {
    throw LimitError(
        fmt::format("too many rows to encrypt one by one: at most {} of these fit one "
                    "circuit, whose limit is {} bootstraps. {}",
                    max_rows_, Circuit::max_bootstraps, advice_));
  }
}

}  // namespace mktfhe::regression

#include "regression/src/aggregation/circuit/row_limit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {
namespace {

/// However cheap a row is, the server holds a ciphertext for each of its bits.
constexpr std::uint64_t most_rows = 200'000;

}  // namespace

RowLimit::RowLimit(std::size_t bootstraps_per_row, std::string_view advice)
    : max_rows_(std::min<std::uint64_t>(
          most_rows, Circuit::max_bootstraps / std::max<std::size_t>(bootstraps_per_row, 1))),
      advice_(advice) {}

RowLimit RowLimit::for_sums(const Study& study, const CircuitOptions& options) {
  return {model_of(study).solver->bootstraps_per_row(options),
          "Use `encryption` sums, or fewer rows or features"};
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

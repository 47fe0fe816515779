#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <mktfhe/circuit.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/regression/prepared_rows.hpp>

namespace mktfhe::regression {

/// Refuses at once more encrypted rows than fit a circuit, where the builder would do so only after
/// building all that fits.
inline void require_rows_fit(std::uint64_t rows, std::size_t size_per_row, Purpose purpose) {
  // However cheap a row is, the server holds a ciphertext for each of its bits.
  const auto most = std::min<std::uint64_t>(
      200'000, Circuit::max_bootstraps / std::max<std::size_t>(size_per_row, 1));
  if (rows > most) {
    throw LimitError(fmt::format(
        "too many rows to encrypt one by one: at most {} of these fit one circuit, whose limit is "
        "{} gates. {}",
        most, Circuit::max_bootstraps,
        purpose == Purpose::prediction ? "Predict them in parts"
                                       : "Use `encryption` sums, or fewer rows or features"));
  }
}

}  // namespace mktfhe::regression

#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include <mktfhe/circuit.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// The most encrypted rows that fit `Circuit::max_bootstraps`. It refuses a job that is too large
/// at once, where the builder would do so only after building all that fits.
class RowLimit {
 public:
  /// For summing the rows' cross products under encryption.
  static RowLimit for_sums(const Study& study, const CircuitOptions& options);
  /// For predictions. Without their cost, it gives a bound that suits every model.
  static RowLimit for_prediction(std::size_t bootstraps_per_row = 0);

  void require(std::uint64_t rows) const;

 private:
  RowLimit(std::size_t bootstraps_per_row, std::string_view advice);

  std::uint64_t max_rows_;
  std::string_view advice_;
};

}  // namespace mktfhe::regression

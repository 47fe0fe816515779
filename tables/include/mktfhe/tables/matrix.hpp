// Tables from Eigen's matrices. No other header of this library includes Eigen.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/tables/table.hpp>
#include <mktfhe/text.hpp>

namespace mktfhe::tables {

/// A copy of the matrix, with a name for each of its columns. `ids` is one more column, by which
/// rows can be matched. `Column` says how doubles are read.
inline Table from_matrix(std::string_view name, const Eigen::Ref<const Eigen::MatrixXd>& values,
                         const std::vector<std::string>& names,
                         std::optional<Column> ids = std::nullopt,
                         const TableOptions& options = {}) {
  if (std::ssize(names) != values.cols()) {
    throw InvalidArgument(printable(name) + " has " + counted(values.cols(), "column") + " but " +
                          counted(names.size(), "name"));
  }
  std::vector<Column> columns;
  for (Eigen::Index i = 0; i < values.cols(); ++i) {
    const double* first = values.col(i).data();  // A `Ref` keeps each column contiguous.
    columns.push_back({names[i], std::vector<double>(first, first + values.rows())});
  }
  if (ids) {
    columns.push_back(*std::move(ids));
  }
  return Table::from_columns(name, std::move(columns), options);
}

}  // namespace mktfhe::tables

#include <gmock/gmock.h>

#include <limits>
#include <string>
#include <vector>

#include <mktfhe/tables/matrix.hpp>

#include "tests/tables/support.hpp"

namespace mktfhe::tables {
namespace {

using Texts = std::vector<std::string>;

TEST(MemoryTable, TakesDoublesAtTheirShortestDecimal) {
  const Eigen::Matrix<double, 3, 2, Eigen::RowMajor> values{
      {0.1, 1.234}, {0.1 + 0.2, -0.0}, {1e-9, 1e22}};
  const Table table = from_matrix("rows", values, {"x", "y"});
  EXPECT_EQ(read_all(table).rows, "0.1 1.234|0.30000000000000004 0|1e-9 1e22");
  EXPECT_THAT(read_all(table).reading.notes, testing::IsEmpty());
}

TEST(MemoryTable, NaNIsMissingAndAnInfinityIsRefused) {
  Eigen::MatrixXd values{{1, 2}, {std::numeric_limits<double>::quiet_NaN(), 4}};
  EXPECT_THAT([&] { read_all(from_matrix("rows", values, {"x", "y"})); },
              refuses_with(R"(rows, row 2, column "x": the value is missing)"));
  EXPECT_EQ(read_all(from_matrix("rows", values, {"x", "y"}, {}, {.drop_missing = true})).rows,
            "1 2");
  values(1, 0) = -std::numeric_limits<double>::infinity();
  EXPECT_THAT(
      [&] { read_all(from_matrix("rows", values, {"x", "y"}, {}, {.drop_missing = true})); },
      refuses_with(R"(row 2, column "x": "-inf" is not a finite number)"));
}

TEST(MemoryTable, EveryRowIsData) {
  const Eigen::MatrixXd values{{1, 2}, {3, 4}, {4, 6}};
  const Table table =
      from_matrix("rows", values, {"x", "y"}, Column{"id", Texts{"a", "b", "Total"}});
  Texts ids;
  table.for_each_row({{"x"}, "id"}, [&](const Row& row) { ids.emplace_back(row.id); });
  EXPECT_EQ(ids, (Texts{"a", "b", "Total"}));
  EXPECT_EQ(table.numeric_columns(), (Texts{"x", "y"}));
}

TEST(MemoryTable, RefusesAWrongShapeByItsKind) {
  const Eigen::MatrixXd values{{1, 2}};
  EXPECT_THROW(from_matrix("rows", values, {"x"}), InvalidArgument);
  EXPECT_THROW(from_matrix("rows", values, {"x", "y"}, Column{"id", Texts{}}), InvalidArgument);
  EXPECT_THROW(from_matrix("rows", Eigen::MatrixXd(0, 1), {"x"}), DataError);
  EXPECT_THROW(read_all(from_matrix("rows", values, {"x", "z"})), DataError);
}

}  // namespace
}  // namespace mktfhe::tables

#include "regression/src/roles/leverage.hpp"

#include <gmock/gmock.h>

#include <Eigen/Dense>
#include <array>
#include <cstdint>
#include <limits>
#include <random>
#include <vector>

namespace mktfhe::regression {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

using WholeMatrix = Eigen::Matrix<std::int64_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

std::vector<std::uint64_t> lone_rows_of(const WholeMatrix& matrix) {
  const auto columns = static_cast<std::size_t>(matrix.cols());
  LoneRows lone(columns);
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    lone.add({matrix.row(i).data(), columns}, i);
  }
  return lone.lines();
}

/// A hat value is the squared length of a row in an orthonormal basis of the columns.
std::vector<std::uint64_t> rows_of_hat_value_one(const WholeMatrix& matrix) {
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> qr(matrix.cast<double>());
  qr.setThreshold(1e-10);
  const Eigen::MatrixXd basis = qr.householderQ();
  std::vector<std::uint64_t> rows;
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    if (basis.row(i).head(qr.rank()).squaredNorm() > 1 - 1e-11) {
      rows.push_back(i);
    }
  }
  return rows;
}

TEST(LoneRows, AreThoseOfHatValueOneAtAnyRankAndScale) {
  std::mt19937_64 random(1);
  const auto draw = [&](std::int64_t least, std::int64_t most) {
    return least + static_cast<std::int64_t>(random() % (most - least + 1));
  };
  // By whether the rank is full, and whether some rows are lone.
  std::array<std::array<int, 2>, 2> cases{};
  for (int trial = 0; trial < 2000; ++trial) {
    // Sparse columns make lone rows, and mixing hides them from any count of a column's values.
    const std::int64_t rarity = draw(0, 5);
    const Eigen::Index inner = draw(1, 6);
    const WholeMatrix sparse = WholeMatrix::NullaryExpr(
        draw(1, 16), inner, [&] { return draw(0, rarity) == 0 ? draw(-2, 2) : 0; });
    WholeMatrix matrix = sparse.lazyProduct(
        WholeMatrix::NullaryExpr(inner, draw(1, 7), [&] { return draw(-1, 1); }).eval());
    const std::vector<std::uint64_t> expected = rows_of_hat_value_one(matrix);
    ASSERT_EQ(lone_rows_of(matrix), expected) << matrix;
    const Eigen::Index rank = matrix.cast<double>().colPivHouseholderQr().rank();
    ++cases.at(rank == matrix.cols() ? 1 : 0).at(expected.empty() ? 0 : 1);

    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
      matrix.col(j) *= draw(1, std::int64_t{1} << 59);
    }
    ASSERT_EQ(lone_rows_of(matrix), expected) << matrix;
  }
  EXPECT_THAT(cases, testing::Each(testing::Each(testing::Gt(100))));
}

TEST(LoneRows, DifferFromTheRestByAsLittleAsTheLastOf63Bits) {
  constexpr std::int64_t most = std::numeric_limits<std::int64_t>::max();
  WholeMatrix matrix{{1, most, most}, {1, -most, -most}, {1, most, most - 1}, {1, 5, 5}};
  EXPECT_THAT(lone_rows_of(matrix), ElementsAre(2));
  matrix(2, 2) = most;
  EXPECT_THAT(lone_rows_of(matrix), IsEmpty());
}

}  // namespace
}  // namespace mktfhe::regression

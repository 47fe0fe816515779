#include "experiments/support/line_data.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <numeric>

#include <mktfhe/error.hpp>
#include <mktfhe/tables/table.hpp>

namespace mktfhe::experiments {

using paper::Point;
using paper::Shape;

LineData read_line_data(const std::filesystem::path& file, const std::string& x,
                        const std::string& y, int parties) {
  constexpr int most_digits = 9;
  const std::vector names{x, y};
  const tables::Table table(file, {}, names);
  LineData data;
  table.for_each_row({.numbers = names}, [&](const tables::Row& row) {
    const auto whole = [&](std::size_t column) {
      const tables::Decimal& value = row.values[column];
      if (value.decimals() > 0 || value.order() >= most_digits) {
        throw DataError(table.locate(row.line, names[column]),
                        fmt::format("{} is not a whole number of at most {} digits",
                                    value.to_string(), most_digits));
      }
      return value.scaled(0).convert_to<std::int64_t>();
    };
    data.points.push_back({whole(0), whole(1)});
  });
  if (std::ssize(data.points) < parties || data.points.size() > Shape::max_rows) {
    throw DataError(fmt::format("{} has {} rows, and {} parties take {} to {}", table.name(),
                                data.points.size(), parties, parties, Shape::max_rows));
  }

  // Moves a coordinate to the middle of its range, and returns its bound.
  const auto centre = [&](std::int64_t Point::* coordinate) {
    const auto [least, most] = std::ranges::minmax(data.points, {}, coordinate);
    data.origin.*coordinate = std::midpoint(least.*coordinate, most.*coordinate);
    for (Point& point : data.points) {
      point.*coordinate -= data.origin.*coordinate;
    }
    return std::max(1, static_cast<int>(most.*coordinate - data.origin.*coordinate));
  };
  const auto rows = static_cast<int>(data.points.size());
  data.shape = {.parties = parties,
                .rows_per_party = rows / parties,
                .x_bound = centre(&Point::x),
                .y_bound = centre(&Point::y),
                .extra_rows = rows % parties};
  return data;
}

}  // namespace mktfhe::experiments

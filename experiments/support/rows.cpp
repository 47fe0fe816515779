#include "experiments/support/rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <type_traits>

namespace mktfhe::experiments {
namespace {

using Json = nlohmann::ordered_json;
using Grid = std::vector<std::vector<std::string>>;

/// A table of more columns than this is turned on its side.
constexpr std::size_t max_columns = 10;

Json to_object(const Row& row) {
  Json object;
  for (const Field& field : row) {
    std::visit(
        [&]<typename T>(const T& value) {
          if constexpr (std::is_same_v<T, Spread>) {
            object[field.name] = value.median;
            object[field.name + "_min"] = value.min;
            object[field.name + "_max"] = value.max;
          } else {
            object[field.name] = value;
          }
        },
        field.value);
  }
  return object;
}

std::string to_json(const Rows& rows) {
  Json list = Json::array();
  for (const Row& row : rows) {
    list.push_back(to_object(row));
  }
  return list.dump(2) + '\n';
}

/// All text is the programs' own and has no quotes, so CSV spells all but a list as JSON does.
std::string to_csv(const Rows& rows) {
  std::vector<std::string> names;
  std::string body;
  for (const Row& row : rows) {
    const Json object = to_object(row);
    std::vector<std::string> cells;
    names.clear();
    for (const auto& item : object.items()) {
      names.push_back(item.key());
      const std::string cell = item.value().dump();
      cells.push_back(item.value().is_array() ? fmt::format("\"{}\"", cell) : cell);
    }
    body += fmt::format("{}\n", fmt::join(cells, ","));
  }
  return fmt::format("{}\n{}", fmt::join(names, ","), body);
}

struct Show {
  std::string operator()(const auto& value) const { return fmt::format("{}", value); }
  std::string operator()(double value) const { return fmt::format("{:.5g}", value); }
  std::string operator()(const Spread& spread) const {
    return spread.min == spread.max
               ? fmt::format("{:.4g}", spread.median)
               : fmt::format("{:.4g} ({:.4g} to {:.4g})", spread.median, spread.min, spread.max);
  }
  std::string operator()(const Series& series) const { return (*this)(spread_of(series)); }
};

Grid transposed(const Grid& grid) {
  Grid result(grid.empty() ? 0 : grid.front().size());
  for (const auto& line : grid) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      result[i].push_back(line[i]);
    }
  }
  return result;
}

std::string aligned(const Grid& lines) {
  std::vector<std::size_t> widths;
  for (const auto& column : transposed(lines)) {
    widths.push_back(std::ranges::max(column, {}, &std::string::size).size());
  }
  std::string text;
  for (const auto& line : lines) {
    for (std::size_t i = 0; i + 1 < line.size(); ++i) {
      text += fmt::format("{:{}}  ", line[i], widths[i]);
    }
    text += line.back() + '\n';
  }
  return text;
}

/// What all rows share stands once, above the rest.
std::string to_table(const Rows& rows) {
  Grid shared;
  Grid columns;
  for (std::size_t i = 0; i < rows.front().size(); ++i) {
    const Field& first = rows.front()[i];
    std::vector column{first.name};
    for (const Row& row : rows) {
      column.push_back(std::visit(Show{}, row[i].value));
    }
    if (std::ranges::all_of(rows, [&](const Row& row) { return row[i].value == first.value; })) {
      shared.push_back({column[0], column[1]});
    } else {
      columns.push_back(std::move(column));
    }
  }
  return aligned(shared) + (columns.empty() ? "" : "\n") +
         aligned(columns.size() > max_columns ? columns : transposed(columns));
}

}  // namespace

Row operator+(Row first, const Row& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

std::string format_rows(const Rows& rows, Format format) {
  if (format == Format::json) {
    return to_json(rows);
  }
  return format == Format::csv ? to_csv(rows) : to_table(rows);
}

}  // namespace mktfhe::experiments

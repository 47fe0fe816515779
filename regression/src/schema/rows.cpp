#include "regression/src/schema/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include <mktfhe/error.hpp>

#include "regression/src/schema/schema.hpp"
#include "tables/lent/missing.hpp"

namespace mktfhe::regression {
namespace {

/// A code for a column that neither the table nor the schema has would leave its cells as numbers.
/// The schema's own may be for a column that only another party has, and so gets just a note.
std::vector<std::string> check_missing_codes(const Table& table, const Schema& schema) {
  const auto is_stray = [&](const std::string& code) {
    return tables::is_for_another_column(code, table.columns()) &&
           tables::is_for_another_column(code, schema.names());
  };
  const auto describe = [&](const std::string& code) {
    return fmt::format("`missing` has {}, but {} has no column {}", quote(code), table.name(),
                       quote(tables::split_code(code).column));
  };
  for (const std::string& code : table.options().missing) {
    if (is_stray(code) && std::ranges::count(schema.missing(), code) == 0) {
      throw DataError(describe(code));
    }
  }
  std::vector<std::string> notes;
  for (const std::string& code : schema.missing()) {
    if (is_stray(code)) {
      notes.push_back(describe(code));
    }
  }
  return notes;
}

/// A level that is a number may be written another way: `01` is 1 in a column of numbers.
std::size_t level_of(const Table& table, const tables::Row& row, const ColumnSchema& category,
                     const std::string& cell) {
  auto level = std::ranges::find(category.levels, cell);
  if (const auto number = Decimal::parse(cell); number && level == category.levels.end()) {
    level = std::ranges::find(category.levels, number, &Decimal::parse);
  }
  if (level == category.levels.end()) {
    throw DataError(table.locate(row.line, category.name),
                    fmt::format("{} is not among the schema's levels, {}", quote(cell),
                                quote_all(category.levels)));
  }
  return static_cast<std::size_t>(level - category.levels.begin());
}

struct PartialRow {
  std::vector<std::optional<Decimal>> cells;
  Decimal weight;
};

void match_rows(const Table& table, const Schema& schema, std::span<const std::size_t> held,
                std::map<std::string, PartialRow>& rows) {
  read_rows(table, schema, held, [&](const tables::Row& row, const Decimal& weight) {
    PartialRow& partial = rows[std::string(row.id)];
    partial.cells.resize(schema.columns().size());
    for (std::size_t i = 0; i < held.size(); ++i) {
      if (std::exchange(partial.cells[held[i]], row.values[i])) {
        throw DataError(table.locate(row.line, schema.columns()[held[i]].name),
                        fmt::format("the id {} already has a value in this column", quote(row.id)));
      }
    }
    if (held.back() == schema.feature_count()) {
      partial.weight = weight;
    }
  });
}

}  // namespace

std::optional<std::string> id_column(const Table& table, const Schema& schema) {
  const std::optional<std::string>& id = schema.id();
  return id && table.has_column(*id) ? id : std::nullopt;
}

std::vector<std::size_t> held_columns(const Table& table, const Schema& schema) {
  const std::vector<Origin> origins = origins_of(schema.variables());
  std::vector<std::size_t> held;
  for (std::size_t i = 0; i < origins.size(); ++i) {
    if (!schema.id() || table.has_column(schema.variables()[origins[i].variable].name)) {
      held.push_back(i);
    }
  }
  if (held.empty()) {
    throw DataError(fmt::format("{} has none of the schema's columns; it has {}", table.name(),
                                quote_all(table.columns())));
  }
  if (const auto& id = schema.id(); id && held.size() < origins.size()) {
    table.column_name(*id);  // Throws if there is no id to match its rows by.
  }
  return held;
}

void check_weight(const Table& table, const tables::Row& row, const std::string& column,
                  const Decimal& weight) {
  if (weight < Decimal()) {
    throw DataError(table.locate(row.line, column),
                    fmt::format("the weight {} is negative", weight.to_string()));
  }
}

const ColumnSchema* weights_with(const Schema& schema, std::span<const std::size_t> columns) {
  const bool has_target = std::ranges::count(columns, schema.feature_count()) > 0;
  return has_target && schema.weights() ? &*schema.weights() : nullptr;
}

tables::Reading read_rows(
    const Table& table, const Schema& schema, std::span<const std::size_t> columns,
    const std::function<void(const tables::Row&, const Decimal& weight)>& visit) {
  tables::Selection selection{.id = id_column(table, schema), .missing = schema.missing()};
  std::vector<std::string> notes = check_missing_codes(table, schema);
  const auto select_number = [&](const ColumnSchema& variable) {
    if (const std::string_view unit = table.unit_of(variable.name); !suits(unit, variable.unit)) {
      refuse_units(variable.name, variable.unit, "the schema", unit, table.name());
    }
    note_unstated_meaning(table, variable, notes);
    selection.numbers.push_back(variable.name);
  };
  // For each column, its place among a row's categories if it has a level, and else its numbers.
  std::vector<std::pair<std::size_t, std::optional<std::size_t>>> picks;
  std::vector<const ColumnSchema*> categories;
  const std::vector<Origin> origins = origins_of(schema.variables());
  for (const std::size_t column : columns) {
    const auto& [index, level] = origins.at(column);
    const ColumnSchema& variable = schema.variables()[index];
    if (!level) {
      select_number(variable);
    } else if (categories.empty() || categories.back() != &variable) {
      categories.push_back(&variable);
      selection.texts.push_back(variable.name);
      if (std::ranges::count(variable.levels, "+") > 0) {
        selection.with_plus.push_back(variable.name);
      }
    }
    picks.emplace_back((level ? categories.size() : selection.numbers.size()) - 1, level);
  }
  const ColumnSchema* weights = weights_with(schema, columns);
  if (weights != nullptr) {
    select_number(*weights);
  }

  const Decimal one(1);
  std::vector<std::size_t> levels(categories.size());
  std::vector<Decimal> values(picks.size());
  tables::Reading reading = table.for_each_row(selection, [&](const tables::Row& row) {
    if (weights != nullptr) {
      check_weight(table, row, weights->name, row.values.back());
    }
    for (std::size_t i = 0; i < levels.size(); ++i) {
      levels[i] = level_of(table, row, *categories[i], row.texts[i]);
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      const auto& [cell, level] = picks[i];
      values[i] = level ? Decimal(levels[cell] == *level ? 1 : 0) : row.values[cell];
    }
    visit({row.index, row.line, row.id, values}, weights != nullptr ? row.values.back() : one);
  });
  reading.notes.insert(reading.notes.end(), notes.begin(), notes.end());
  return reading;
}

std::vector<double> design_matrix(const Schema& schema, const Table& table) {
  std::vector<std::size_t> features(schema.feature_count());
  std::iota(features.begin(), features.end(), 0);
  std::vector<double> matrix;
  read_rows(table, schema, features, [&](const tables::Row& row, const Decimal& /*weight*/) {
    for (const Decimal& value : row.values) {
      matrix.push_back(value.to_double());
    }
  });
  return matrix;
}

void pool_rows(std::span<const Table> tables, const Schema& schema,
               const std::function<void(std::span<const Decimal>)>& visit) {
  std::vector<Decimal> whole;
  const auto finish = [&](const Decimal& weight) {
    if (schema.weights()) {
      whole.push_back(weight);
    }
    visit(whole);
  };
  std::map<std::string, PartialRow> partial_rows;
  for (const Table& table : tables) {
    const std::vector<std::size_t> held = held_columns(table, schema);
    if (held.size() < schema.columns().size()) {
      match_rows(table, schema, held, partial_rows);
      continue;
    }
    read_rows(table, schema, held, [&](const tables::Row& row, const Decimal& weight) {
      whole.assign(row.values.begin(), row.values.end());
      finish(weight);
    });
  }
  for (const auto& [id, partial] : partial_rows) {
    whole.clear();
    for (const auto& cell : partial.cells) {
      if (cell) {
        whole.push_back(*cell);
      }
    }
    if (whole.size() == partial.cells.size()) {
      finish(partial.weight);
    }
  }
}

}  // namespace mktfhe::regression

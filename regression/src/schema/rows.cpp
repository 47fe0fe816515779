#include "regression/src/schema/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"
#include "regression/src/schema/schema.hpp"
#include "regression/src/schema/units.hpp"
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

/// Selects the table's columns that some of the model's come from, and makes these from a row.
class Expansion {
 public:
  Expansion(const Table& table, const Schema& schema, std::span<const std::size_t> columns)
      : table_(table),
        selection_{.id = id_column(table, schema), .missing = schema.missing()},
        notes_(check_missing_codes(table, schema)) {
    const std::vector<Origin> origins = origins_of(schema.variables());
    for (const std::size_t column : columns) {
      const auto& [variable, level] = origins.at(column);
      picks_.push_back({select(schema.variables()[variable]), level});
    }
    if (const auto& weights = schema.weights();
        weights && std::ranges::count(columns, schema.feature_count()) > 0) {
      weight_ = select(*weights);
    }
    values_.resize(picks_.size());
    levels_.resize(categories_.size());
  }

  const tables::Selection& selection() const { return selection_; }
  const std::vector<std::string>& notes() const { return notes_; }

  /// Valid until the next call.
  std::span<const Decimal> values_of(const tables::Row& row) {
    for (std::size_t i = 0; i < categories_.size(); ++i) {
      levels_[i] = level_of(row, *categories_[i], row.texts[i]);
    }
    for (std::size_t i = 0; i < picks_.size(); ++i) {
      const auto& [cell, level] = picks_[i];
      values_[i] = level ? Decimal(levels_[cell] == *level ? 1 : 0) : row.values[cell];
    }
    return values_;
  }

  const Decimal& weight_of(const tables::Row& row) const {
    if (!weight_) {
      return one_;
    }
    check_weight(table_, row, selection_.numbers[*weight_], row.values[*weight_]);
    return row.values[*weight_];
  }

 private:
  struct Pick {
    /// Among the row's texts if there is a level, and else among its numbers.
    std::size_t cell;
    std::optional<std::size_t> level;
  };

  std::size_t select(const ColumnSchema& variable) {
    if (!variable.levels.empty()) {
      if (categories_.empty() || categories_.back() != &variable) {
        categories_.push_back(&variable);
        selection_.texts.push_back(variable.name);
        if (std::ranges::count(variable.levels, "+") > 0) {
          selection_.with_plus.push_back(variable.name);
        }
      }
      return categories_.size() - 1;
    }
    if (const std::string_view unit = table_.unit_of(variable.name); !suits(unit, variable.unit)) {
      refuse_units(variable.name, variable.unit, "the schema", unit, table_.name());
    }
    note_unstated_meaning(table_, variable, notes_);
    selection_.numbers.push_back(variable.name);
    return selection_.numbers.size() - 1;
  }

  /// A level that is a number may be written another way: `01` is 1 in a column of numbers.
  std::size_t level_of(const tables::Row& row, const ColumnSchema& category,
                       const std::string& cell) const {
    auto level = std::ranges::find(category.levels, cell);
    if (const auto number = Decimal::parse(cell); number && level == category.levels.end()) {
      level = std::ranges::find(category.levels, number, &Decimal::parse);
    }
    if (level == category.levels.end()) {
      throw DataError(table_.locate(row.line, category.name),
                      fmt::format("{} is not among the schema's levels, {}", quote(cell),
                                  quote_all(category.levels)));
    }
    return static_cast<std::size_t>(level - category.levels.begin());
  }

  const Table& table_;
  tables::Selection selection_;
  std::vector<const ColumnSchema*> categories_;
  std::vector<Pick> picks_;
  std::optional<std::size_t> weight_;
  std::vector<std::string> notes_;
  std::vector<std::size_t> levels_;
  std::vector<Decimal> values_;
  Decimal one_{1};
};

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

tables::Reading read_rows(
    const Table& table, const Schema& schema, std::span<const std::size_t> columns,
    const std::function<void(const tables::Row&, const Decimal& weight)>& visit) {
  Expansion expansion(table, schema, columns);
  tables::Reading reading = table.for_each_row(expansion.selection(), [&](const tables::Row& row) {
    visit({row.index, row.line, row.id, expansion.values_of(row)}, expansion.weight_of(row));
  });
  reading.notes.insert(reading.notes.end(), expansion.notes().begin(), expansion.notes().end());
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

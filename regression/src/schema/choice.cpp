#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/error.hpp>

#include "regression/src/schema/draft.hpp"

namespace mktfhe::regression {
namespace {

/// The header's spelling in the first table that has the column.
std::string spelling(std::span<const Table> tables, const std::string& name) {
  const auto holder =
      std::ranges::find_if(tables, [&](const Table& table) { return table.has_column(name); });
  if (holder != tables.end() || tables.size() == 1) {
    return (holder != tables.end() ? *holder : tables.front()).column_name(name);
  }
  std::string message = fmt::format("no file has a column {}", quote(name));
  for (const Table& table : tables) {
    message += fmt::format("; {} has {}", table.name(), quote_all(table.columns()));
  }
  throw DataError(message);
}

/// One of the names stands for this column of the table.
bool is_among(const Table& table, const std::string& column, std::span<const std::string> names) {
  return std::ranges::any_of(names, [&](const std::string& name) {
    return name == column || (table.has_column(name) && table.column_name(name) == column);
  });
}

std::vector<std::string> spellings(std::span<const Table> tables,
                                   std::span<const std::string> names) {
  std::vector<std::string> spelled;
  spelled.reserve(names.size());
  for (const std::string& name : names) {
    spelled.push_back(spelling(tables, name));
  }
  return spelled;
}

/// The columns of numbers and the named categories, in the tables' order.
std::vector<std::string> default_features(std::span<const Table> tables,
                                          std::vector<std::string> used,
                                          std::span<const std::string> categorical) {
  const auto reserved = std::ssize(used);
  for (const Table& table : tables) {
    const std::vector<std::string> numeric = table.numeric_columns();
    for (const std::string& column : table.columns()) {
      if ((std::ranges::count(numeric, column) > 0 || is_among(table, column, categorical)) &&
          !is_among(table, column, used)) {
        used.push_back(column);
      }
      if (std::cmp_greater(std::ssize(used) - reserved, Schema::max_features)) {
        throw LimitError(
            fmt::format("{} brings the numeric columns past the limit of {} features; "
                        "choose some with `features` from {}",
                        table.name(), Schema::max_features, quote_all(numeric)));
      }
    }
  }
  if (std::ssize(used) == reserved) {
    throw DataError(
        fmt::format("{} has no other numeric column to be a feature; it has {}. Text, "
                    "true/false and dates are used only if `features` names them",
                    tables.front().name(), quote_all(tables.front().columns())));
  }
  return {used.begin() + reserved, used.end()};
}

/// Where one table has numbers or dates, another's text is an error and no category.
bool is_text(std::span<const Table> tables, const std::string& name) {
  const auto holds = [&](tables::ColumnKind kind) {
    return std::ranges::any_of(tables, [&](const Table& table) {
      return table.has_column(name) && table.kind_of(name) == kind;
    });
  };
  return holds(tables::ColumnKind::text) && !holds(tables::ColumnKind::number) &&
         !holds(tables::ColumnKind::date);
}

}  // namespace

DraftOptions choose_columns(std::span<const Table> tables, const DraftOptions& options) {
  DraftOptions choice{.target = spelling(tables, options.target)};
  auto& [features, categories, weights, id] = choice.columns;
  const std::vector<std::string> categorical = spellings(tables, options.columns.categorical);
  features = spellings(tables, options.columns.features);
  if (std::ranges::count(features, choice.target) > 0) {
    throw InvalidArgument(
        fmt::format("{} is the target, and cannot also be a feature", quote(choice.target)));
  }
  if (options.columns.id) {
    id = spelling(tables, *options.columns.id);
  }
  if (options.columns.weights) {
    weights = spelling(tables, *options.columns.weights);
  }
  if (features.empty()) {
    features = default_features(tables, choice.names(), categorical);
  }
  for (const std::string& name : categorical) {
    if (name != choice.target && std::ranges::count(features, name) == 0) {
      features.push_back(name);
    }
  }
  std::vector<std::string> variables = features;
  variables.push_back(choice.target);
  for (const std::string& name : variables) {
    if (std::ranges::count(categorical, name) > 0 || is_text(tables, name)) {
      categories.push_back(name);
    }
  }
  return choice;
}

void note_default_choice(const Table& table, const DraftOptions& choice,
                         std::vector<std::string>& notes) {
  const std::vector<std::string> used = choice.names();
  std::vector<std::string> left_out = table.columns();
  std::erase_if(left_out, [&](const std::string& column) {
    return column.empty() || is_among(table, column, used);
  });
  if (!left_out.empty()) {
    notes.push_back(fmt::format("{}: not used as features, being text, empty or row numbers: {}",
                                table.name(), quote_all(left_out)));
  }
  for (const std::string& feature : choice.columns.features) {
    if (table.has_column(feature) && table.counts_rows(feature)) {
      notes.push_back(fmt::format(
          "{}, column {}: it only counts the rows, but is used as a feature; to leave it out, name "
          "the others in `features`",
          table.name(), quote(feature)));
    }
  }
}

}  // namespace mktfhe::regression

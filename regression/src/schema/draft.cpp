#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/model_options.hpp>

#include "regression/src/schema/schema.hpp"
#include "regression/src/schema/units.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

/// What a column's cells span, over all tables.
struct Extent {
  bool seen = false;
  Decimal min;
  Decimal max;
  /// The most that a cell needs.
  int decimals = -ColumnSchema::max_decimals;
  /// The first that a table states, and that table; or the first that has the column.
  std::string_view unit;
  const Table* unit_source = nullptr;

  void add_unit(const Table& table, const std::string& column) {
    const std::string_view own = table.unit_of(column);
    if (unit_source != nullptr && (!suits(own, unit) || (unit.empty() && !suits(unit, own)))) {
      refuse_units(column, unit, unit_source->name(), own, table.name());
    }
    if (unit.empty()) {
      unit = own;
      unit_source = &table;
    }
  }

  void add(const Decimal& value) {
    if (!seen || value < min) {
      min = value;
    }
    if (!seen || value > max) {
      max = value;
    }
    if (!value.is_zero()) {
      decimals = std::max(decimals, value.decimals());
    }
    seen = true;
  }

  /// As 0.3 and 0.30000000000000004 do.
  bool varies_like_rounding() const {
    constexpr int sure_digits = 15;
    return min != max && decimals > 0 && (max - min).order() <= max.order() - sure_digits;
  }
};

/// `digit * 10^exponent`, where the digit is 1, 2 or 5.
struct Step {
  int digit;
  int exponent;
};

/// The least step of at least a quarter of the spread, and of at least one unit of the cells.
Step step_for(const Extent& extent, int decimals) {
  const Decimal spread =
      extent.min != extent.max ? extent.max - extent.min : std::max(extent.max, -extent.max);
  for (int exponent = std::max(spread.order() - 1, -decimals);; ++exponent) {
    for (const int digit : {1, 2, 5}) {
      if (Decimal(4 * digit, exponent) >= spread) {
        return {digit, exponent};
      }
    }
  }
}

/// The multiple of the step that is one to two steps below the value.
Decimal well_below(const Decimal& value, const Step& step) {
  const BigInt tenths = value.scaled(1 - step.exponent);
  const int divisor = 10 * step.digit;
  const BigInt floor = (tenths < 0 ? tenths - (divisor - 1) : tenths) / divisor;
  return Decimal(floor * step.digit - step.digit, step.exponent);
}

ColumnSchema draft_column(std::string name, const Extent& extent, const DraftOptions& options) {
  // Round thousands are still counted in ones, if that fits: another party's may not be round.
  const int preferred = std::clamp(extent.decimals, 0, ColumnSchema::max_decimals);
  const Step step = step_for(extent, preferred);
  const Decimal min = well_below(extent.min, step);
  const Decimal max = -well_below(-extent.max, step);
  const Decimal span =
      options.intercept ? max - min : std::max(max, Decimal()) - std::min(min, Decimal());
  const int most = decimals_that_fit(span, options.span_bits);
  const int decimals = preferred <= most ? preferred : std::min(extent.decimals, most);
  return {std::move(name),         min, max, decimals, decimals < extent.decimals,
          std::string(extent.unit)};
}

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

std::vector<std::string> default_features(std::span<const Table> tables,
                                          std::vector<std::string> used) {
  const auto reserved = std::ssize(used);
  for (const Table& table : tables) {
    for (const std::string& column : table.numeric_columns()) {
      if (!is_among(table, column, used)) {
        used.push_back(column);
      }
      if (std::ssize(used) - reserved > ModelOptions::max_features) {
        throw LimitError(fmt::format(
            "{0} brings the numeric columns past the limit of {1} features; "
            "choose some with `features` from {2}",
            table.name(), ModelOptions::max_features, quote_all(table.numeric_columns())));
      }
    }
  }
  if (std::ssize(used) == reserved) {
    throw DataError(
        fmt::format("{} has no other numeric column to be a feature; it has {}. Name one with "
                    "`features` to see which cell is not a number",
                    tables.front().name(), quote_all(tables.front().columns())));
  }
  return {used.begin() + reserved, used.end()};
}

/// The features, and then the target.
std::vector<std::string> choose_columns(std::span<const Table> tables,
                                        const DraftOptions& options) {
  const std::string target = spelling(tables, options.target);
  std::vector<std::string> names;
  for (const std::string& feature : options.features) {
    names.push_back(spelling(tables, feature));
    if (names.back() == target) {
      throw InvalidArgument(
          fmt::format("{} is the target, and cannot also be a feature", quote(target)));
    }
  }
  if (names.empty()) {
    names = default_features(tables,
                             options.id ? std::vector{target, *options.id} : std::vector{target});
  }
  names.push_back(target);
  return names;
}

Reading measure(const Table& table, std::span<const std::string> names,
                const std::optional<std::string>& id, std::span<Extent> extents) {
  Selection selection{.id = id};
  std::vector<Extent*> selected;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!id || table.has_column(names[i])) {
      selection.numbers.push_back(names[i]);
      selected.push_back(&extents[i]);
      extents[i].add_unit(table, names[i]);
    }
  }
  return table.for_each_row(selection, [&](const Row& row) {
    for (std::size_t i = 0; i < selected.size(); ++i) {
      selected[i]->add(row.values[i]);
    }
  });
}

void note_left_out(const Table& table, std::vector<std::string> used,
                   const std::optional<std::string>& id, std::vector<std::string>& notes) {
  if (id) {
    used.push_back(*id);
  }
  std::vector<std::string> left_out = table.columns();
  std::erase_if(left_out, [&](const std::string& column) {
    return column.empty() || is_among(table, column, used);
  });
  if (!left_out.empty()) {
    notes.push_back(fmt::format("{}: not used as features, being text, empty or row numbers: {}",
                                table.name(), quote_all(left_out)));
  }
}

void note_counters(const Table& table, std::span<const std::string> features,
                   std::vector<std::string>& notes) {
  for (const std::string& feature : features) {
    if (table.has_column(feature) && table.counts_rows(feature)) {
      notes.push_back(fmt::format(
          "{}, column {}: it only counts the rows, but is used as a feature; to leave it out, name "
          "the others in `features`",
          table.name(), quote(feature)));
    }
  }
}

std::vector<std::string> missing_codes(std::span<const Table> tables) {
  std::vector<std::string> codes;
  for (const Table& table : tables) {
    std::ranges::copy(table.options().missing, std::back_inserter(codes));
  }
  return codes;
}

}  // namespace

std::vector<std::string> DraftOptions::names() const {
  std::vector<std::string> names = features;
  names.push_back(target);
  if (id) {
    names.push_back(*id);
  }
  return names;
}

int span_bits_for(std::optional<int> precision) {
  return std::clamp(precision.value_or(0), DraftOptions::default_span_bits,
                    ColumnSchema::max_span_bits);
}

Draft draft_schema(std::span<const Table> tables, const DraftOptions& options) {
  if (tables.empty()) {
    throw InvalidArgument("a schema is drafted from at least one data file");
  }
  if (options.span_bits < 2 || options.span_bits > ColumnSchema::max_span_bits) {
    throw InvalidArgument(
        fmt::format("a column's span takes 2 to {} bits", ColumnSchema::max_span_bits));
  }
  const std::vector<std::string> names = choose_columns(tables, options);
  const auto id = options.id ? std::optional(spelling(tables, *options.id)) : std::nullopt;
  std::vector<Extent> extents(names.size());
  std::vector<Reading> readings;
  std::vector<std::string> notes;
  for (const Table& table : tables) {
    const Reading& reading = readings.emplace_back(measure(table, names, id, extents));
    notes.insert(notes.end(), reading.notes.begin(), reading.notes.end());
    if (options.features.empty()) {
      note_left_out(table, names, id, notes);
      note_counters(table, std::span(names).first(names.size() - 1), notes);
    }
  }
  for (const Table& table : options.held_out) {
    std::ranges::move(measure(table, names, id, extents).notes, std::back_inserter(notes));
  }
  for (const Table& query : options.queries) {
    const auto features = std::span(names).first(names.size() - 1);
    std::ranges::move(measure(query, features, std::nullopt, extents).notes,
                      std::back_inserter(notes));
  }
  std::vector<ColumnSchema> columns;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const ColumnSchema& column = columns.emplace_back(draft_column(names[i], extents[i], options));
    for (const Table& table : tables) {
      note_unstated_unit(table, column, notes);
    }
    if (extents[i].varies_like_rounding()) {
      notes.push_back(
          fmt::format("column {} varies only past its 15th digit. If that is floating-point "
                      "rounding, the column "
                      "is constant and the model means nothing",
                      quote(column.name)));
    }
    if (column.rounded) {
      notes.push_back(fmt::format(
          "column {} has more digits than fit {} bits, and is rounded to "
          "the nearest {}",
          quote(column.name), options.span_bits, Decimal(1, -column.decimals).to_string()));
    }
  }
  return {Schema({columns.begin(), columns.end() - 1}, columns.back(), id, missing_codes(tables)),
          std::move(readings), std::move(notes)};
}

}  // namespace mktfhe::regression

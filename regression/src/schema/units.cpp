// Keeping columns in different units from being pooled.
#include <fmt/format.h>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "regression/src/schema/schema.hpp"
#include "tables/lent/units.hpp"

namespace mktfhe::regression {

bool suits(std::string_view stated, std::string_view agreed) {
  return stated.empty() ? !tables::must_be_shown(agreed)
                        : agreed.empty() || tables::is_same_unit(stated, agreed);
}

void refuse_units(std::string_view column, std::string_view agreed, std::string_view agreed_in,
                  std::string_view stated, std::string_view stated_in) {
  const auto words = [](std::string_view unit) -> std::string {
    if (unit.empty()) {
      return "plain numbers";
    }
    return tables::is_sign(unit) ? std::string(unit) : quote(unit);
  };
  throw DataError(fmt::format("column {} is in {} in {}, but in {} in {}; convert one of them",
                              quote(column), words(agreed), agreed_in, words(stated), stated_in));
}

void note_unstated_meaning(const Table& table, const ColumnSchema& column,
                           std::vector<std::string>& notes) {
  if (!column.levels.empty() || !table.has_column(column.name)) {
    return;
  }
  const auto note = [&](std::string_view text) {
    notes.push_back(fmt::format("{}, column {}: {}", table.name(), quote(column.name), text));
  };
  const std::string_view stated = table.unit_of(column.name);
  if (stated.empty() && !column.unit.empty()) {
    note("no unit is stated, so it is taken to be in " + quote(column.unit));
  } else if (table.kind_of(column.name) == tables::ColumnKind::boolean) {
    if (column.min != Decimal(0) || column.max != Decimal(1)) {
      note("the schema allows other numbers than 0 and 1; check that no party has 1 and 2 here");
    }
  } else if (!stated.empty() && column.unit.empty()) {
    note(fmt::format("the schema has no unit; check that every party's is {}", quote(stated)));
  }
}

}  // namespace mktfhe::regression

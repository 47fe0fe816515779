#include "regression/src/schema/units.hpp"

#include <fmt/format.h>

#include <mktfhe/error.hpp>
#include <mktfhe/tables/text.hpp>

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
    return tables::is_sign(unit) ? std::string(unit) : tables::quote(unit);
  };
  throw DataError(fmt::format("column {} is in {} in {}, but in {} in {}; convert one of them",
                              tables::quote(column), words(agreed), agreed_in, words(stated),
                              stated_in));
}

void note_unstated_unit(const Table& table, const ColumnSchema& column,
                        std::vector<std::string>& notes) {
  if (!column.unit.empty() && table.has_column(column.name) && table.unit_of(column.name).empty()) {
    notes.push_back(fmt::format("{}, column {}: no unit is stated, so it is taken to be in {}",
                                table.name(), tables::quote(column.name),
                                tables::quote(column.unit)));
  }
}

}  // namespace mktfhe::regression

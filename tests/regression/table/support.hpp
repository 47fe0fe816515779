// Helpers for the tests of tables, schemas and the reference.
#pragma once

#include <ostream>
#include <string>
#include <string_view>

#include <mktfhe/error.hpp>

#include "regression/src/table/table.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {

using test::refuses_with;

inline std::ostream& operator<<(std::ostream& out, const Decimal& value) {
  return out << value.to_string();
}

inline Decimal decimal(std::string_view text) {
  if (const auto value = Decimal::parse(text)) {
    return *value;
  }
  throw Error("not a decimal: " + std::string(text));
}

inline Table table_of(std::string_view bytes, const TableOptions& options = {}) {
  return Table::from_bytes("data.csv", bytes, options);
}

inline Table dataset_table(const std::string& name) {
  return Table(MKTFHE_SOURCE_DIR "/datasets/" + name + ".csv");
}

}  // namespace mktfhe::regression

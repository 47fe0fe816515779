// Helpers for the tests of tables, schemas and the reference.
#pragma once

#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/tables/table.hpp>

#include "tests/support/refusal.hpp"

namespace mktfhe::tables {

using test::refuses_with;

inline std::ostream& operator<<(std::ostream& out, const Decimal& value) {
  return out << value.to_string();
}

inline Decimal decimal(std::string_view text) {
  if (const auto value = Decimal::parse(text)) {
    return *value;
  }
  throw InvalidArgument("not a decimal: " + std::string(text));
}

inline Table table_of(std::string_view bytes, const TableOptions& options = {}) {
  return Table::from_bytes("data.csv", bytes, options);
}

struct Contents {
  /// `x y|x y|...`
  std::string rows;
  Reading reading;
};

inline Contents read_all(const Table& table, const std::vector<std::string>& columns = {"x", "y"}) {
  Contents contents;
  contents.reading = table.for_each_row({columns}, [&](const Row& row) {
    for (std::size_t i = 0; i < row.values.size(); ++i) {
      contents.rows += (i > 0 ? " " : row.index > 0 ? "|" : "") + row.values[i].to_string();
    }
  });
  return contents;
}

inline Table dataset_table(const std::string& name) {
  return Table(MKTFHE_SOURCE_DIR "/datasets/" + name + ".csv");
}

}  // namespace mktfhe::tables

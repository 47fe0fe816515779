// Any bytes are either refused with a printable Error, or give a table whose drafted schema
// survives JSON and encodes every row within its ranges and levels.
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"
#include "regression/src/schema/encoding.hpp"

namespace {

using namespace mktfhe::regression;

void require(bool holds) {
  if (!holds) {
    std::abort();
  }
}

void require_printable(std::string_view text) { require(mktfhe::printable(text) == text); }

/// Nothing here may throw: the schema was drafted from this very table.
void check_draft(const Table& table, const Draft& draft) noexcept {
  const Schema& schema = draft.schema;
  require(Schema::from_json(schema.to_json(), "schema") == schema);
  const std::vector<EncodedColumn> columns = encoded_columns(schema, false);
  const EncodeOptions options{held_columns(table, schema), false};
  const mktfhe::tables::Reading reading =
      encode_rows(table, schema, options, [&](const EncodedRow& row) {
        for (std::size_t i = 0; i < columns.size(); ++i) {
          require(columns[i].range.contains(mktfhe::BigInt(row.values[i])));
        }
        require(row.scaled_weight >= 0);
      });
  require(reading.rows == draft.readings.front().rows);
  for (const std::string& note : draft.notes) {
    require_printable(note);
  }
}

/// The default features, or all columns as whatever they hold, or all with a category and weights.
DraftOptions options_for(const Table& table, std::size_t choice) {
  std::vector<std::string> names = choice == 0 ? table.numeric_columns() : table.columns();
  std::erase(names, "");
  DraftOptions options{.target = "y", .intercept = false};
  if (!names.empty()) {
    options.target = names.back();
    names.pop_back();
  }
  if (choice == 2 && names.size() > 1) {
    options.columns.categorical = {names.front()};
    options.columns.weights = names.back();
    names.pop_back();
  }
  if (choice > 0) {
    options.columns.features = names;
  }
  return options;
}

/// A refusal of one choice of columns leaves the others to be tried.
void check_choice(const Table& table, std::size_t choice) {
  try {
    check_draft(table, draft_schema({&table, 1}, options_for(table, choice)));
  } catch (const mktfhe::Error& error) {
    require_printable(error.what());
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  try {
    if (bytes.starts_with('{')) {
      Schema::from_json(bytes, "input");
      return 0;
    }
    const std::vector<std::string> expected(size % 4 / 2, "y");
    const Table table =
        Table::from_bytes("input", bytes, {.drop_missing = size % 2 == 0}, expected);
    for (const std::size_t choice : {0U, 1U, 2U}) {
      check_choice(table, choice);
    }
  } catch (const mktfhe::Error& error) {
    require_printable(error.what());
  }
  return 0;
}

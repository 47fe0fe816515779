// Any bytes are either refused with a printable Error, or give a table whose drafted schema
// survives JSON and encodes every row within its ranges.
#include <cstdint>
#include <cstdlib>
#include <string_view>
#include <vector>

#include <mktfhe/error.hpp>

#include "regression/src/schema/encoding.hpp"
#include "regression/src/table_names.hpp"

namespace {

using namespace mktfhe::regression;

void require(bool holds) {
  if (!holds) {
    std::abort();
  }
}

void require_printable(std::string_view text) { require(printable(text) == text); }

/// Nothing here may throw: the schema was drafted from this very table.
void check_draft(const Table& table, const Draft& draft) noexcept {
  const Schema& schema = draft.schema;
  require(Schema::from_json(schema.to_json(), "schema") == schema);
  const std::vector<EncodedColumn> columns = encoded_columns(schema, false);
  const EncodeOptions options{held_columns(table, schema), false};
  const Reading reading = encode_rows(table, schema, options, [&](const EncodedRow& row) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      require(columns[i].range.contains(mktfhe::BigInt(row.values[i])));
    }
  });
  require(reading.rows == draft.readings.front().rows);
  for (const std::string& note : draft.notes) {
    require_printable(note);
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
    const Table table = Table::from_bytes("input", bytes, {.drop_missing = size % 2 == 0});
    const std::vector<std::string> numeric = table.numeric_columns();
    const DraftOptions options{.target = numeric.empty() ? "y" : numeric.back(),
                               .intercept = false};
    check_draft(table, draft_schema({&table, 1}, options));
  } catch (const mktfhe::Error& error) {
    require_printable(error.what());
  }
  return 0;
}

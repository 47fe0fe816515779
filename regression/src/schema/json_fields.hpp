// Strict reading of JSON files that people edit.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

using Json = nlohmann::ordered_json;

/// Refuses deep nesting, and a key that is given twice, of which the library would keep the last.
Json parse_strictly(std::string_view text);

/// A JSON number, or a string if a double cannot hold it. `Fields::number` reads both.
Json decimal_to_json(const Decimal& number);

/// A JSON object whose keys are all known, with typed access to them. `place` names it in messages.
class Fields {
 public:
  Fields(const Json& object, std::string place, const std::vector<std::string>& known);

  bool has(const char* key) const;
  const Json& at(const char* key) const;
  const Json& list(const char* key) const;
  std::string text(const char* key) const;
  /// False if it is absent.
  bool flag(const char* key) const;
  int integer(const char* key) const;
  Decimal number(const char* key) const;

 private:
  const Json& expect(const char* key, bool holds, std::string_view kind) const;

  const Json& object_;
  std::string place_;
};

}  // namespace mktfhe::regression

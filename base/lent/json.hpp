// Strict reading of JSON files that people edit.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace mktfhe {

using Json = nlohmann::ordered_json;

/// Refuses deep nesting, and a key that is given twice, of which the library would keep the last.
Json parse_strictly(std::string_view text);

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
  double real(const char* key) const;
  /// The value, unless what is asked of it does not hold. `kind` is what it must be: "a list".
  const Json& expect(const char* key, bool holds, std::string_view kind) const;

 private:
  const Json& object_;
  std::string place_;
};

}  // namespace mktfhe

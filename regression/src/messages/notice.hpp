// The small JSON files of a study in a folder, as docs/formats.md describes them.
#pragma once

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <string_view>

#include <mktfhe/error.hpp>
#include <mktfhe/io.hpp>

#include "base/lent/json.hpp"
#include "base/lent/json_text.hpp"
#include "regression/src/study/study_file.hpp"

namespace mktfhe::regression {

inline constexpr int notice_version = 1;

inline void write_notice(const Sink& sink, Json json) {
  json["version"] = notice_version;
  detail::write_text(sink, json.dump(2) + "\n");
}

/// What `read` makes of its JSON. Throws `FormatError`, saying that the source is not that `kind`.
template <typename Read>
auto read_notice(const Source& source, std::string_view kind, const Read& read) {
  const std::string text = read_small_text(source);
  const auto refusal = [&](std::string_view cause) {
    return FormatError(fmt::format("{} is not {}: {}", source.name(), kind, cause));
  };
  try {
    const Json json = parse_strictly(text);
    if (json.at("version") != notice_version) {
      throw FormatError("it is of another version");
    }
    return read(json);
  } catch (const Error& error) {
    throw refusal(error.what());
  } catch (const Json::exception&) {
    throw refusal("a key is missing, or of another type");
  }
}

}  // namespace mktfhe::regression

// study.json, as docs/formats.md describes it.
#pragma once

#include <string>
#include <string_view>

#include "regression/src/protocol/paths.hpp"
#include "regression/src/protocol/study.hpp"

namespace mktfhe::regression {

std::string study_to_json(const Study& study);

/// Throws, naming `origin` and the key, for a text that is not a study of a known version, and for
/// parameters that have a preset's name without its values.
Study study_from_json(std::string_view text, std::string_view origin);

/// Whether the file calls itself a study, valid or not.
bool holds_study(const Path& path);

Study load_study(const Path& path);
Schema load_schema(const Path& path);

}  // namespace mktfhe::regression

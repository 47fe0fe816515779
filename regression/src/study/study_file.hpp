// study.json, as docs/formats.md describes it.
#pragma once

#include <string>
#include <string_view>

#include "regression/src/study/paths.hpp"
#include "regression/src/study/study.hpp"

namespace mktfhe::regression {

std::string study_to_json(const Study& study);

/// Throws, naming `origin` and the key, for a text that is not a study of a known version, and for
/// parameters that claim a preset's security without its values.
Study study_from_json(std::string_view text, std::string_view origin);

/// Whether the text calls itself a study, valid or not.
bool claims_to_be_study(std::string_view text);

Study load_study(const Path& path);
Schema load_schema(const Path& path);

}  // namespace mktfhe::regression

// Reading schemas and studies, beyond what study.hpp offers.
#pragma once

#include <string>
#include <string_view>

#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// Refuses a binary file of ours by its kind, so that no message can quote a secret's bytes.
void refuse_container(const Source& source, std::string_view expected);

/// A schema or a study, as UTF-8.
std::string read_small_text(const Source& source);

/// Valid or not.
bool calls_itself_study(std::string_view text);
Study study_from_json(std::string_view text, std::string_view origin);

}  // namespace mktfhe::regression

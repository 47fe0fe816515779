// Reading schemas and studies, beyond what study.hpp offers.
#pragma once

#include <string>
#include <string_view>

#include <mktfhe/regression/study.hpp>

#include "base/lent/json.hpp"

namespace mktfhe::regression {

/// Refuses a binary file of ours by its kind, so that no message can quote a secret's bytes.
void refuse_container(const Source& source, std::string_view expected);

/// A schema or a study, as UTF-8.
std::string read_small_text(const Source& source);

/// Valid or not.
bool calls_itself_study(std::string_view text);
Study study_from_json(std::string_view text, std::string_view origin);

/// Of all that a study's file says. `Study::fingerprint` leaves out its members and its solver.
std::string hash_of(const Study& study);

Json round_to_json(const Round& round);
Round round_from_json(const Json& json);

}  // namespace mktfhe::regression

#pragma once

#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// How a message names its study. The fingerprint decides; the rest lets a refusal say what
/// differs, and `inspect` what a result opens.
struct StudyTag {
  Fingerprint fingerprint;
  Family family = Family::gaussian;
  Release release = Release::scores;
  /// Zero for a study without rounds.
  int round = 0;

  bool operator==(const StudyTag&) const = default;
};

inline StudyTag tag_of(const Study& study) {
  return {study.fingerprint(), study.model().family, study.model().release,
          study.has_rounds() ? study.round().number : 0};
}

}  // namespace mktfhe::regression

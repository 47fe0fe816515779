#pragma once

#include <vector>

#include <mktfhe/regression/member.hpp>

namespace mktfhe::regression {

/// Without the rules on small counts, for tests whose subject is something else.
inline PreparedRows few_rows(const Study& study, const Table& table,
                             Purpose purpose = Purpose::training) {
  return {study, table, purpose, 0};
}

inline Message encrypt_few(const Member& member, const Table& table,
                           Purpose purpose = Purpose::training,
                           const std::vector<Source>& public_keys = {}) {
  return member.encrypt(few_rows(member.study(), table, purpose), public_keys);
}

}  // namespace mktfhe::regression

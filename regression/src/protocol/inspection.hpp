#pragma once

#include <string>
#include <vector>

#include "regression/src/protocol/paths.hpp"
#include "regression/src/schema/schema.hpp"

namespace mktfhe::regression {

struct Fact {
  std::string name;
  std::string value;
};

/// What is public about any file of the protocol, once it is checked to be whole. Of a secret key
/// that is its owner and its fingerprints.
std::vector<Fact> inspect(const Path& path);

/// `"x" from 0 to 1500, in steps of 0.1`, for each column.
std::vector<std::string> describe_columns(const Schema& schema);

}  // namespace mktfhe::regression

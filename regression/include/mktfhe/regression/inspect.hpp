// What is public about a study's messages, in words.
#pragma once

#include <span>
#include <string>
#include <vector>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

struct Fact {
  std::string name;
  std::string value;
};

/// Of any message, once it is checked to be whole. Of a secret key it gives the owner and the
/// fingerprints.
std::vector<Fact> inspect(const Source& source);

/// `"x" from 0 to 1500, in steps of 0.1`, for each column.
std::vector<std::string> describe_columns(const Schema& schema);

/// `"north", "south"`, in the order of the names.
std::string describe_parties(std::span<const PartyId> parties);

/// "formula", or "descent of 5 steps".
std::string describe_solver(int iterations);

}  // namespace mktfhe::regression

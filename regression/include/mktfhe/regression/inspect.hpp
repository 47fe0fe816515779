// What is public about a study's messages, in words.
#pragma once

#include <span>
#include <string>
#include <vector>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/regression/schema.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

struct Fact {
  std::string name;
  std::string value;
};

/// Of any message, once it is checked to be whole. Of a secret key it gives the owner, the
/// fingerprints, and the balance of the ledger beside its file. Of a study's folder it says who has
/// done what, and who is waited for.
std::vector<Fact> inspect(const Source& source);

/// What the study opens, and to whom: sentences for a party to read before it uploads.
std::vector<std::string> disclosure(const Study& study);

/// `"x" from 0 to 1500, in steps of 0.1`, for each of its variables, and then any weights.
std::vector<std::string> describe_columns(const Schema& schema);

/// `"north", "south"`, in the order of the names.
std::string describe_parties(std::span<const PartyId> parties);

/// "formula", or "descent of 5 steps".
std::string describe_solver(int iterations);

}  // namespace mktfhe::regression

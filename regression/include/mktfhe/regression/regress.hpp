// Encrypted regression in one call: this process plays every party and the server.
// roles.hpp has them apart.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/regression/options.hpp>
#include <mktfhe/regression/plan.hpp>
#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

struct RegressOptions {
  /// One for each party. "-" is standard input.
  std::vector<std::filesystem::path> files;
  /// Rows in memory. Each counts as one more of `files`, and has its own options for `table`.
  std::vector<Table> in_memory;
  TableOptions table;
  std::string target;
  Columns columns;
  /// The rows of a single file are dealt out to its `parties`, or to 2. Whatever its `members`,
  /// they are called party-01 and so on.
  StudyOptions study;
  /// Of the order in which rows are dealt. Keys are never seeded.
  std::uint64_t seed = 1;
  /// Rows to score the model on, and rows to predict the target of. The first party holds them.
  std::optional<std::filesystem::path> held_out;
  std::optional<std::filesystem::path> predict;
  ServerOptions server;
  /// Evaluate the circuit on clear bits. Nothing is encrypted.
  bool clear = false;
};

struct RegressReport {
  Plan plan;
  /// Without numbers after a dry run. Its problems include any miss of the tolerance.
  Revealed result;
  /// By Eigen on the pooled plaintext: QR, or the same steps in doubles for a descent whose
  /// iterations were given.
  Revealed reference;
  /// How far each coefficient may lie from the reference.
  Coefficients tolerance;
  /// Wall time, from reading the files to opening the result.
  double seconds = 0;
};

/// Without a `precision`, it takes a higher one than the default if that proves too low, and says
/// so in a note. Throws for bad input, for data that gives no model, and if the encrypted
/// run differs from the clear one in any bit. Check `result.problems` for the rest.
RegressReport regress(const RegressOptions& options, const Observer& observer = {});

}  // namespace mktfhe::regression

// Encrypted regression in one call: this process plays every party and the server.
// roles.hpp has them apart.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/circuit.hpp>
#include <mktfhe/regression/model_options.hpp>
#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/regression/table_options.hpp>
#include <mktfhe/tables/table.hpp>

namespace mktfhe::regression {

/// What a party encrypts.
enum class Encryption {
  sums,  ///< Its exact cross products: the server's cost grows with the logarithm of the rows.
  rows,  ///< Every cell, as in the paper.
};

/// The server's choices.
struct ServerOptions {
  CircuitStyle style = CircuitStyle::fast;
  /// If empty, those that are predicted to finish first.
  std::optional<Adders> adders;
  /// Leave out the ids that lack a column, instead of refusing them.
  bool drop_unmatched = false;
  /// 0 for every core.
  int threads = 0;
  /// Plan for this many cores, instead of those at hand.
  std::optional<int> cores;
  /// Stop once the plan is known.
  bool dry_run = false;
};

struct RegressOptions {
  /// One for each party. "-" is standard input.
  std::vector<std::filesystem::path> files;
  /// Deals the rows of a single file out to this many parties; 2 if empty.
  std::optional<int> parties;
  /// Of the order in which rows are dealt. Keys are never seeded.
  std::uint64_t seed = 1;
  /// Rows to score the model on, and rows to predict the target of. The first party holds them.
  std::optional<std::filesystem::path> held_out;
  std::optional<std::filesystem::path> predict;
  TableOptions table;

  std::string target;
  /// Empty for every other named numeric column.
  std::vector<std::string> features;
  /// Matches rows when the files hold different columns.
  std::optional<std::string> id;
  ModelOptions model;
  /// If empty: rows with an id, and else sums.
  std::optional<Encryption> encryption;

  /// A name that `presets::by_name` knows.
  std::string parameters = "std128";
  KeyMode keys = KeyMode::multi;
  ServerOptions server;
  /// Evaluate the circuit on clear bits. Nothing is encrypted.
  bool clear = false;

  /// Features that are categories, besides the columns of text among `features`.
  std::vector<std::string> categorical = {};
  /// The column by which rows are weighted.
  std::optional<std::string> weights = {};
  /// Rows in memory. Each counts as one more of `files`, and has its own options for `table`.
  std::vector<tables::Table> in_memory = {};
};

/// What a run will cost, known before it starts.
struct Plan {
  int parties = 0;
  std::uint64_t rows = 0;
  std::vector<std::string> features;
  std::string target;
  Encryption encryption = Encryption::sums;
  int precision = 0;
  /// Of descent.
  std::optional<int> iterations;
  Adders adders = Adders::ripple;
  /// With those that refresh the released bits.
  std::size_t bootstraps = 0;
  std::size_t depth = 0;
  /// log2 of a bound on the chance that noise makes any bit of the whole run wrong.
  double failure_log2 = 0;
  /// A prediction from a short measurement on this machine. Empty for a clear run.
  std::optional<double> estimated_seconds;
  /// That the prediction is for.
  int cores = 0;
  /// The parts of `bootstraps`.
  std::vector<StageCost> stages = {};
  /// The same run's time with joint keys. Only a dry `regress` of a minute or more gives it.
  std::optional<double> estimated_seconds_joint = {};
  /// That the cost covers. Only `regress` knows them beforehand, from its run on clear values.
  std::optional<int> rounds = {};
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

/// Hears of a run as it goes, on the thread that started it.
struct Observer {
  /// Rows that were dropped, columns that were left out or rounded, and the like.
  std::function<void(const std::string&)> note = [](const std::string&) {};
  std::function<void(const Plan&)> plan = [](const Plan&) {};
  /// In bootstraps.
  std::function<void(std::size_t done, std::size_t total)> progress = [](std::size_t, std::size_t) {
  };
  /// Asked often while gates run, and between other steps. On `true` the run throws `Cancelled`.
  std::function<bool()> should_stop = [] { return false; };
  /// What `regress` turns to, where there are no bootstraps to count: "round 3, on clear values".
  std::function<void(const std::string&)> step = [](const std::string&) {};
};

/// Without a `precision`, it takes a higher one than the default if that proves too low, and says
/// so in a note. Throws for bad input, for data that gives no model, and if the encrypted
/// run differs from the clear one in any bit. Check `result.problems` for the rest.
RegressReport regress(const RegressOptions& options, const Observer& observer = {});

}  // namespace mktfhe::regression

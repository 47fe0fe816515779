// What a run will cost, and how it is followed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/circuit.hpp>
#include <mktfhe/regression/options.hpp>

namespace mktfhe::regression {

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

}  // namespace mktfhe::regression

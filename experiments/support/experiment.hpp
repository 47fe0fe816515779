// What all experiments share: their flags, and the frame of their `main`.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <mktfhe/word_operators.hpp>

#include "cli/support/flags.hpp"
#include "experiments/support/rows.hpp"

template <>
inline constexpr std::array<std::string_view, 4> mktfhe::choice_words<mktfhe::Operator>{
    "add", "sub", "mul", "div"};

namespace mktfhe::experiments {

struct Options {
  std::vector<int> parties{2};
  std::string params = "std128";
  KeyMode keys = KeyMode::multi;
  /// 0 for one a core.
  int threads = 0;
  int repetitions = 5;
  /// Of the inputs. Keys and noise always come from the system's generator.
  std::int64_t seed = 1;
};

/// The conditions of the measurements for one of the party counts.
struct Setting {
  Parameters parameters;
  int parties;
  int ranks;
  int threads;
  int repetitions;
  std::uint64_t seed;

  /// With the noise budget of these parameters.
  CircuitOptions circuit_options(CircuitStyle style) const;
};

struct Experiment {
  std::string name;
  std::string about;
  Options defaults;
  /// Its subject is wrong gates, so a preset that has them needs no warning.
  bool expects_failures = false;
  std::function<void(cli::Flags&)> add_flags;
  /// Throws if anything that it timed was wrong.
  std::function<Rows(const Setting&)> measure;
};

/// Parses the flags, measures for each party count and prints the rows. Returns the exit status.
/// Under `mpirun`, the other ranks serve the evaluators of rank 0.
int run_experiment(const Experiment& experiment, int argc, char** argv);

}  // namespace mktfhe::experiments

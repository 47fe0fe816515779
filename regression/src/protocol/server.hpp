// The server's steps, from files to a file. Nothing here can take a secret key.
#pragma once

#include <vector>

#include <mktfhe/evaluator.hpp>

#include "regression/src/protocol/paths.hpp"
#include "regression/src/protocol/study.hpp"

namespace mktfhe::regression {

struct ServerTask {
  /// Evaluation keys and contributions, in any order. A dry run needs no keys.
  std::vector<Path> files;
  /// Such as the study: nothing is written over them either.
  std::vector<Path> other_inputs;
  Path output;
  /// Saved to while the job runs, resumed from if it exists, and removed at the end. Empty for
  /// none.
  Path checkpoint;
  Seconds checkpoint_interval = RunOptions{}.checkpoint_interval;
  ServerOptions options;
};

/// Writes the encrypted model, with its scores on the training rows and on any held-out rows.
Plan train(const Study& study, const ServerTask& task, const Observer& observer = {});

/// Writes the still-encrypted model's predictions, and its score on any held-out rows.
Plan apply_model(const Study& study, const Path& model, const ServerTask& task,
                 const Observer& observer = {});

}  // namespace mktfhe::regression

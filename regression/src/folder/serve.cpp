// The server's steps. A training whose result is there is skipped, and one that was cut short
// resumes from its checkpoint.
#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <system_error>
#include <utility>

#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/paths.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "regression/src/folder/seat.hpp"
#include "regression/src/protocol/pool.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

std::vector<Source> await_messages(Seat& seat, const Letters& letters, const Study& study) {
  std::vector<Letter> expected;
  if (!pools(study)) {
    expected = letters.evaluation_keys();
    if (traits_of(study.context().parameters()->key_mode).mixes) {
      expected.insert(expected.begin(), seat.await_mix_key(letters.mix_keys()));
    }
  }
  std::ranges::move(letters.uploads(study), std::back_inserter(expected));
  seat.await(expected);
  return sources_of(expected);
}

/// A job takes a file that has lost its header for someone else's, but this name is the server's.
void discard_if_unreadable(const Path& checkpoint) {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(Seat::outgoing(checkpoint), ignored) &&
      !detail::claimed_kind(checkpoint)) {
    std::filesystem::remove(checkpoint, ignored);
  }
}

void provide_result(Seat& seat, const Letters& letters, const Turn& turn,
                    const ServeOptions& options, const Observer& observer) {
  JobSettings job{
      .observer = observer,
      .checkpoint = Role().file(options.keep, fmt::format("{}.checkpoint", turn.training)),
      .checkpoint_interval = options.checkpoint_interval};
  job.observer.progress = [&](std::size_t done, std::size_t total) {
    seat.show_progress(turn.training, done, total);
    observer.progress(done, total);
  };
  job.observer.should_stop = [&] { return seat.is_displaced() || observer.should_stop(); };
  if (const Letter result = letters.result(turn); !result.is_good()) {
    std::vector<Source> messages = await_messages(seat, letters, turn.study);
    std::ranges::for_each(job.checkpoint_files(), discard_if_unreadable);
    try {
      seat.send(result, Server(turn.study, options.server).train(std::move(messages), job));
    } catch (const Cancelled&) {
      seat.require_own_place();
      throw;
    }
  }
  for (const Path& checkpoint : job.checkpoint_files()) {
    std::error_code ignored;
    std::filesystem::remove(checkpoint, ignored);
  }
}

/// Returns whether the parties have a good model.
bool serve_turns(Seat& seat, const Study& study, const ServeOptions& options,
                 const Observer& observer) {
  make_folder(options.keep);
  const Letters letters = seat.meet();
  for (Turn turn{.study = study};;) {
    provide_result(seat, letters, turn, options, observer);
    const Letter decision = letters.decision(turn);
    std::optional<Turn> next = seat.await_next(turn, decision);
    if (!next) {
      return load_decision(decision.path).outcome == Decision::Outcome::model;
    }
    turn = *std::move(next);
  }
}

}  // namespace

void serve(const Path& folder, const ServeOptions& options, const FolderSettings& settings) {
  if (options.server.dry_run) {
    throw InvalidArgument("a server that serves a folder makes no dry run");
  }
  ServeOptions chosen = options;
  chosen.keep = options.keep.empty() ? folder : options.keep;
  const Study study = read_shared_study(folder, settings);
  Seat seat(folder, study, Role(), settings);
  if (const std::optional<Status>& earlier = seat.earlier();
      earlier && earlier->study != hash_of(study)) {
    refuse_changed_study(folder, Role());
  }
  bool good = false;
  // The server knows nothing that the parties may not.
  seat.take([&] { good = serve_turns(seat, study, chosen, settings.observer); },
            [](const std::exception& error) { return error.what(); });
  if (!good) {
    throw ModelError("the parties have opened the result, and find that it is no good model");
  }
}

}  // namespace mktfhe::regression

// The server in a shared folder: its checkpoints and its progress, around the server's loop.
#include <fmt/format.h>

#include <algorithm>
#include <system_error>

#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/paths.hpp>

#include "base/lent/file_kind.hpp"
#include "regression/src/mailbox/folder/folder_mailbox.hpp"
#include "regression/src/roles/server_loop.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

/// A job takes a file that has lost its header for someone else's, but this name is the server's.
void discard_if_unreadable(const Path& checkpoint) {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(own_file(checkpoint), ignored) &&
      !detail::claimed_kind(checkpoint)) {
    std::filesystem::remove(checkpoint, ignored);
  }
}

}  // namespace

void serve(const Path& folder, const ServeOptions& options, const FolderSettings& settings) {
  if (options.server.dry_run) {
    throw InvalidArgument("a server that serves a folder makes no dry run");
  }
  const Admission admission = admit(folder, Role(), options.invitation, settings);
  FolderMailbox mailbox(folder, admission, Role(), settings);

  const Path keep = options.keep.empty() ? folder : options.keep;
  const Observer& observer = settings.observer;
  const auto choose = [&](const Turn& turn) {
    JobSettings job{
        .observer = observer,
        .checkpoint = keep / Role().name_of(fmt::format("{}.checkpoint", turn.training)),
        .checkpoint_interval = options.checkpoint_interval};
    job.observer.progress = [&, training = turn.training](std::size_t done, std::size_t total) {
      mailbox.show_progress(training, done, total);
      observer.progress(done, total);
    };
    job.observer.should_stop = [&] { return mailbox.is_displaced() || observer.should_stop(); };
    std::ranges::for_each(job.checkpoint_files(), discard_if_unreadable);
    return ServerLoop::Choices{options.server, job};
  };
  ServerLoop loop(mailbox, admission.study,
                  {.choose = choose, .tell = settings.tell, .invitation = options.invitation});
  mailbox.run(
      [&] {
        make_folder(keep);
        return loop.steps();
      },
      // The server knows nothing that the parties may not.
      [](const std::exception& error) { return error.what(); });
  if (!loop.has_model()) {
    throw ModelError("the parties have opened the result, and find that it is no good model");
  }
}

}  // namespace mktfhe::regression

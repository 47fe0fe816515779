#include "cli/support/program.hpp"

#include <fmt/format.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <iostream>
#include <new>

#include <mktfhe/party.hpp>
#include <mktfhe/text.hpp>

#include "cli/support/wording.hpp"

namespace mktfhe::cli {
namespace {

std::atomic<bool> stop_requested = false;

Exit run_guarded(std::string_view name, Arguments arguments,
                 const std::function<Exit(Arguments)>& body) {
  try {
    return body(arguments);
  } catch (const UsageError& error) {
    tell(fmt::format("{}: {}", name, in_program_words(error.what())));
    tell("Add --help for the usage.");
    return Exit::usage;
  } catch (const std::bad_alloc&) {
    tell(fmt::format("{}: out of memory", name));
  } catch (const std::exception& error) {
    tell(fmt::format("{}: {}", name, in_program_words(error.what())));
  }
  return Exit::failed;
}

}  // namespace

int run_program(std::string_view name, int argc, char** argv,
                const std::function<Exit(Arguments)>& body) {
  // A file past its size limit is then an error with a message, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const Exit status = run_guarded(name, arguments, body);
  if (!std::cout.flush() || std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    tell(fmt::format("{}: cannot write to standard output", name));
    return static_cast<int>(Exit::failed);
  }
  return static_cast<int>(status);
}

void catch_interrupts() {
  struct sigaction action{};
  action.sa_handler = [](int) { stop_requested = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM}) {
    sigaction(signal, &action, nullptr);
  }
}

bool interrupted() { return stop_requested; }

void tell(std::string_view line) { std::cerr << printable(line) + '\n'; }

void tell_note(std::string_view note) { tell(fmt::format("note: {}", in_program_words(note))); }

void warn_about(const Parameters& parameters) {
  if (parameters.known_to_fail()) {
    tell(fmt::format("warning: {} gets gates wrong, so results will be wrong", parameters->name));
  } else if (parameters->security_bits == 0) {
    tell(fmt::format("warning: {} is insecure: it protects nothing", parameters->name));
  }
}

void warn_if_secrets_may_swap() {
  static std::atomic_flag warned;
  if (!secrets_are_locked() && !warned.test_and_set()) {
    tell(
        "warning: could not lock the secret key in memory, so it may be swapped to disk: raise "
        "ulimit -l");
  }
}

}  // namespace mktfhe::cli

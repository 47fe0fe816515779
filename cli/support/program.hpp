// What every program does at its edges: results on standard output, all else on standard error.
#pragma once

#include <functional>
#include <string_view>

#include <mktfhe/parameters.hpp>

#include "cli/support/flags.hpp"

namespace mktfhe::cli {

enum class Exit { done = 0, failed = 1, usage = 2 };

/// Runs `body` on the arguments after the program's name, and turns exceptions into a message and
/// an exit status. Output that could not be written is a failure.
int run_program(std::string_view name, int argc, char** argv,
                const std::function<Exit(Arguments)>& body);

/// From now on the first SIGINT or SIGTERM only makes `interrupted` true, so that a run can save
/// its checkpoint. A second one ends the process.
void catch_interrupts();
bool interrupted();

/// One line on standard error, with control characters escaped.
void tell(std::string_view line);
void tell_note(std::string_view note);

/// Says so if these parameters give wrong results or no security.
void warn_about(const Parameters& parameters);
/// Once at most, for a command that has held a secret.
void warn_if_secrets_may_swap();

}  // namespace mktfhe::cli

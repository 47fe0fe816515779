#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iostream>

#include <mktfhe/cluster.hpp>
#include <mktfhe/text.hpp>

#include "cli/commands.hpp"

namespace mktfhe::cli {
namespace {

struct Command {
  std::string_view name;
  Exit (*run)(Arguments);
  std::string_view summary;
  /// Starts a new section of the help.
  std::string_view heading = {};
};

constexpr auto commands = std::to_array<Command>({
    {"regress", regress_command, "fit a model to encrypted data, and check it against Eigen",
     "In one process, which plays every party and the server"},
    {"calc", calc_command, "add, subtract, multiply or divide two parties' encrypted integers"},
    {"schema", schema_command, "draft the public columns and ranges",
     "With separate parties and a server, which share a folder"},
    {"setup", setup_command, "make the study that everyone works from"},
    {"join", join_command, "party: take every step, and print the model"},
    {"serve", serve_command, "server: take every step"},
    {"keygen", keygen_command, "party: make a secret key, and an evaluation key or a public key",
     "Or step by step after setup, passing the files in any way"},
    {"mix", mix_command, "party: take a turn at making joint keys"},
    {"evalkey", evalkey_command, "party: the last round of collective or joint keys"},
    {"encrypt", encrypt_command, "party: encrypt a data file"},
    {"train", train_command, "server: train the encrypted model"},
    {"predict", predict_command, "server: apply the encrypted model to encrypted rows"},
    {"share", share_command, "party: help to open a model or predictions"},
    {"reveal", reveal_command, "open them with every party's share, or go on to the next round"},
    {"inspect", inspect_command, "say what a file is, or who has done what in a shared folder",
     "At any time"},
});

void print_help(std::ostream& out) {
  out << "Usage: mktfhe COMMAND [ARGUMENTS]\n\n"
         "Linear, logistic and Poisson regression and SVMs on several parties' encrypted data.\n";
  for (const Command& command : commands) {
    if (!command.heading.empty()) {
      out << fmt::format("\n{}:\n", command.heading);
    }
    out << fmt::format("  {:<9}{}\n", command.name, command.summary);
  }
  out << "\nTry:  mktfhe regress data.csv --target y\n"
         "`mktfhe COMMAND --help` gives a command's flags, and `mktfhe --version` the version.\n"
         "Exit status: 0 done, 1 failed or refused, 2 wrong usage.\n";
}

const Command& command_named(const std::string& name) {
  const auto* command = std::ranges::find(commands, name, &Command::name);
  if (command == commands.end()) {
    throw UsageError("there is no command " + quote(name));
  }
  return *command;
}

Exit dispatch(Arguments arguments) {
  Cluster cluster;
  if (cluster.is_worker()) {
    return static_cast<Exit>(cluster.serve());
  }
  if (arguments.empty()) {
    print_help(std::cerr);
    return Exit::usage;
  }
  const std::string& first = arguments.front();
  if (first == "--version") {
    std::cout << "mktfhe " MKTFHE_VERSION "\n";
    return Exit::done;
  }
  if (first == "help" && arguments.size() > 1) {
    return command_named(arguments[1]).run(std::array{std::string("--help")});
  }
  if (first == "help" || first == "--help" || first == "-h") {
    print_help(std::cout);
    return Exit::done;
  }
  return command_named(first).run(arguments.subspan(1));
}

}  // namespace
}  // namespace mktfhe::cli

int main(int argc, char** argv) {
  return mktfhe::cli::run_program("mktfhe", argc, argv, mktfhe::cli::dispatch);
}

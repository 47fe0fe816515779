// A party's commands: keygen, evalkey, encrypt, share and reveal.
#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/tables/text.hpp>
#include "cli/commands.hpp"
#include "cli/printing.hpp"
#include "regression/src/protocol/steps.hpp"

namespace mktfhe::cli {
namespace {

using regression::Purpose;
using regression::Study;

/// What a step that uses the secret reads and writes.
struct SecretStep {
  Path secret;
  Path output;

  Flags flags(std::string usage, std::string about) {
    Flags result(std::move(usage), std::move(about));
    result.option("secret", "FILE", secret, "this party's secret key (required)").required();
    result.option("output,o", "FILE", output, "the file to write (required)").required();
    return result;
  }
};

}  // namespace

Exit keygen_command(Arguments arguments) {
  std::string party;
  Path folder;
  Flags flags(
      "mktfhe keygen study.json --party NAME -o DIR",
      "Draws a party's keys from the system's random source. DIR/NAME.secret stays with the "
      "party,\n"
      "and is never overwritten. DIR/NAME.evalkey is public, and goes to the server.\n\n"
      "With collective keys it writes DIR/NAME.pubkey instead, for the other parties. The evalkey\n"
      "command then makes the evaluation key.");
  flags.option("party", "NAME", party, "a public name of up to 64 bytes (required)").required();
  flags.option("output,o", "DIR", folder, "the folder, which is made if need be (required)")
      .required();
  const auto operands = flags.parse(arguments, 1, 1);
  if (!operands) {
    return Exit::done;
  }
  const Study study = open_study(operands->front());
  const regression::KeyFiles files = write_keys(study, party, folder);
  tell(fmt::format("Wrote {}. Keep it to yourself: no result can be opened without it.",
                   files.secret.string()));
  tell(fmt::format("Wrote {}. Send it to {}.", files.shared.string(),
                   study.context().parameters()->key_mode == KeyMode::collective
                       ? "the other parties, and run evalkey once you have theirs"
                       : "the server"));
  return Exit::done;
}

Exit evalkey_command(Arguments arguments) {
  SecretStep step;
  Flags flags = step.flags(
      "mktfhe evalkey study.json PUBKEY... --secret NAME.secret -o NAME.evalkey",
      "The second round of collective keys: makes this party's evaluation key from the public "
      "keys\n"
      "of all parties, its own too, in any order. That fixes the set of parties.\n\n"
      "With multi-key keys it takes no public key, and writes a lost evaluation key again.");
  const auto operands = flags.parse(arguments, 1, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const Study study = open_study(operands->front(), step.output);
  const std::vector<PartyId> parties =
      write_evaluation_key(study, step.secret, paths_from(*operands, 1), step.output);
  tell(fmt::format("Wrote {}, for {}. Send it to the server.", step.output.string(),
                   regression::names_of(parties)));
  return Exit::done;
}

Exit encrypt_command(Arguments arguments) {
  SecretStep step;
  regression::TableOptions table;
  bool held_out = false;
  bool predict = false;
  Flags flags = step.flags(
      "mktfhe encrypt study.json DATA --secret NAME.secret -o NAME.data [options]",
      "Encrypts a party's table (\"-\" is standard input) for the server, which learns the number\n"
      "of rows and any ids. A value outside the schema is refused, by line and column.");
  flags.toggle("holdout", held_out, "the rows are to score the model on, not to train it");
  flags.toggle("predict", predict, "the rows are to predict the target of, and need none");
  add_table_flags(flags, table);
  const auto operands = flags.parse(arguments, 2, 2);
  if (!operands) {
    return Exit::done;
  }
  if (held_out && predict) {
    throw UsageError("give only one of --holdout and --predict");
  }
  const Purpose purpose = predict    ? Purpose::prediction
                          : held_out ? Purpose::held_out
                                     : Purpose::training;
  const Study study = open_study(operands->at(0), step.output);
  const auto [header, notes] =
      write_contribution(study, operands->at(1), table, purpose, step.secret, step.output);
  std::ranges::for_each(notes, tell_note);
  tell(fmt::format("Wrote {}: {}{} of {}{}. Send it to the server.", step.output.string(),
                   holds_sums(study, purpose) ? "the sums over " : "",
                   tables::counted(header.rows, "row"), tables::quote(header.party.name),
                   header.labels_are_ids ? ", with their ids in the clear" : ""));
  return Exit::done;
}

Exit share_command(Arguments arguments) {
  SecretStep step;
  Flags flags = step.flags(
      "mktfhe share study.json model.enc --secret NAME.secret -o NAME.share",
      "Makes this party's decryption share of a model or of predictions, and says what that helps\n"
      "to reveal. Whoever holds every party's share can open that one file.");
  const auto operands = flags.parse(arguments, 2, 2);
  if (!operands) {
    return Exit::done;
  }
  write_share(open_study(operands->at(0), step.output), operands->at(1), step.secret, step.output,
              tell);
  tell(fmt::format("Wrote {}. Send it only to those who may learn that.", step.output.string()));
  return Exit::done;
}

Exit reveal_command(Arguments arguments) {
  Format format = Format::text;
  Flags flags(
      "mktfhe reveal study.json model.enc SHARE... [--json]",
      "Opens a model or predictions with every party's share, and prints the numbers in the\n"
      "data's own units. The exit status is 1 if a feature was constant or collinear, if the\n"
      "precision was too low for the data, or if descent did not converge.");
  add_json_flag(flags, format);
  add_csv_flag(flags, format);
  const auto operands = flags.parse(arguments, 2, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const Study study = open_study(operands->at(0));
  const regression::Revealed result = reveal(study, operands->at(1), paths_from(*operands, 2));
  return print({.setting = setting_of(study), .result = &result}, format);
}

}  // namespace mktfhe::cli

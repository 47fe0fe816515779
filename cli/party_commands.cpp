// A party's commands: keygen, mix, evalkey, encrypt, share and reveal.
#include <fmt/format.h>

#include <algorithm>
#include <system_error>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/regression/reveal.hpp>
#include <mktfhe/tables/text.hpp>

#include "cli/commands.hpp"
#include "cli/printing.hpp"

namespace mktfhe::cli {
namespace {

using regression::Member;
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

  /// The operands are the study and the other files that the step reads.
  Member open(const std::vector<std::string>& operands) const {
    const Study study = open_study(operands.front());
    regression::require_safe_output(output, paths_from(operands));
    Member member(study, load_party(secret, study.context()));
    warn_if_secrets_may_swap();
    return member;
  }
};

void make_folder(const Path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) {
    throw SystemError(
        fmt::format("cannot make the folder {}: {}", folder.string(), error.message()));
  }
}

}  // namespace

Exit keygen_command(Arguments arguments) {
  std::string party;
  Path folder;
  Flags flags(
      "mktfhe keygen study.json --party NAME -o DIR",
      "Draws a party's keys from the system's random source. DIR/NAME.secret stays with the "
      "party,\n"
      "and is never overwritten. DIR/NAME.evalkey is public, and goes to the server.\n\n"
      "With collective or joint keys it writes DIR/NAME.pubkey instead, for the other parties.\n"
      "The evalkey command then makes the evaluation key; joint keys take the mix command first.");
  flags.option("party", "NAME", party, "a public name of up to 64 bytes (required)").required();
  flags.option("output,o", "DIR", folder, "the folder, which is made if need be (required)")
      .required();
  const auto operands = flags.parse(arguments, 1, 1);
  if (!operands) {
    return Exit::done;
  }
  const Member member(open_study(operands->front()), party);
  warn_if_secrets_may_swap();
  const KeyModeTraits mode = traits_of(member.study().context().parameters()->key_mode);
  const bool alone = !mode.fixed_members;
  const Path secret = folder / (party + ".secret");
  const Path shared = folder / (party + (alone ? ".evalkey" : ".pubkey"));
  make_folder(folder);
  regression::require_safe_output(shared, {});
  // First, since this refuses to replace a secret, whose shared key must then stay too.
  save(secret, member.party());
  (alone ? member.evaluation_key() : member.public_key()).save(shared);
  tell(fmt::format("Wrote {}. Keep it to yourself: no result can be opened without it.",
                   secret.string()));
  tell(fmt::format("Wrote {}. Send it to {}.", shared.string(),
                   alone ? "the server"
                         : fmt::format("the other parties, and run {} once you have theirs",
                                       mode.mixes ? "mix" : "evalkey")));
  return Exit::done;
}

Exit mix_command(Arguments arguments) {
  SecretStep step;
  Flags flags = step.flags(
      "mktfhe mix study.json FILE... --secret NAME.secret -o NAME.mixkey",
      "The second round of joint keys. The parties take one turn each, in any order. FILE... are\n"
      "the public keys of all parties, this one's too, and, but for the first party, the mixkey\n"
      "of the party before. That fixes the set of parties.");
  const auto operands = flags.parse(arguments, 2, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const regression::KeyMessage key =
      step.open(*operands).mix(sources_from(paths_from(*operands, 1)));
  key.save(step.output);
  tell(fmt::format(
      "Wrote {}, for {}. {}", step.output.string(), regression::describe_parties(key.members),
      key.waiting.empty() ? "It is the last: send it to the server, and to every party for evalkey."
                          : fmt::format("Send it to the next to mix, out of {}.",
                                        regression::describe_parties(key.waiting))));
  return Exit::done;
}

Exit evalkey_command(Arguments arguments) {
  SecretStep step;
  Flags flags = step.flags(
      "mktfhe evalkey study.json [FILE...] --secret NAME.secret -o NAME.evalkey",
      "Makes this party's evaluation key. With collective keys, FILE... are the public keys of "
      "all\n"
      "parties, its own too, in any order, and that fixes the set of parties. With joint keys,\n"
      "FILE is the last mixkey, in which every party has mixed.\n\n"
      "With multi-key keys it takes no file, and writes a lost evaluation key again.");
  const auto operands = flags.parse(arguments, 1, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const regression::KeyMessage key =
      step.open(*operands).evaluation_key(sources_from(paths_from(*operands, 1)));
  key.save(step.output);
  tell(fmt::format("Wrote {}, for {}. Send it to the server.", step.output.string(),
                   regression::describe_parties(key.members)));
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
  const Member member = step.open(*operands);
  const Study& study = member.study();
  const regression::PreparedRows rows(
      study, regression::open_table(operands->at(1), table, study.schema().names()), purpose);
  member.encrypt(rows).save(step.output);
  std::ranges::for_each(rows.notes(), tell_note);
  tell(fmt::format("Wrote {}: {}{} of {}{}. Send it to the server.", step.output.string(),
                   rows.holds_sums() ? "the sums over " : "", tables::counted(rows.rows(), "row"),
                   tables::quote(member.party().id().name),
                   rows.shows_ids() ? ", with their ids in the clear" : ""));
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
  step.open(*operands).share(operands->at(1), tell).save(step.output);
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
  const regression::Revealed result =
      reveal(study, operands->at(1), sources_from(paths_from(*operands, 2)));
  return print({.setting = setting_of(study), .result = &result}, format);
}

}  // namespace mktfhe::cli

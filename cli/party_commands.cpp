// A party's commands: keygen, mix, evalkey, encrypt, share and reveal.
#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <iostream>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/regression/reveal.hpp>
#include <mktfhe/text.hpp>

#include "cli/commands.hpp"
#include "cli/printing.hpp"
#include "cli/support/wording.hpp"

namespace mktfhe::cli {
namespace {

using regression::Member;
using regression::Purpose;
using regression::Study;

/// Loading the study has checked that its reference string derives from it.
void tell_label(const Study& study) {
  if (!study.label().empty()) {
    tell(fmt::format("The study's label is \"{}\".", study.label()));
  }
}

/// What a step that uses the secret reads and writes.
struct SecretStep {
  Path secret;
  Path output;
  std::optional<Source> invitation;
  bool new_ledger = false;

  Flags flags(std::string usage, std::string about) {
    Flags result(std::move(usage), std::move(about));
    result.option("secret", "FILE", secret, "this party's secret key (required)").required();
    result.option("output,o", "FILE", output, "the file to write (required)").required();
    add_invitation_flag(result, invitation);
    add_new_ledger_flag(result, new_ledger);
    return result;
  }

  /// The operands are the study and the other files that the step reads.
  Member open(const std::vector<std::string>& operands,
              void (*introduce)(const Study&) = tell_label) const {
    const Study study = open_study(operands.front());
    regression::require_safe_output(output, paths_from(operands));
    Member member = load_member(study, secret, invitation);
    if (new_ledger) {
      member.new_ledger();
    }
    warn_if_secrets_may_swap();
    introduce(study);
    return member;
  }
};

/// To whom the key of a study's first round goes, and what follows.
std::string advice_after(std::span<const KeyRound> rounds) {
  if (rounds.front().for_server) {
    return "the server";
  }
  return rounds.size() == 1 ? "the other parties, and give everyone's to encrypt"
                            : fmt::format("the other parties, and run {} once you have theirs",
                                          rounds[1].sends == KeyKind::mix_key ? "mix" : "evalkey");
}

/// "study.round3.json" beside "study.json" or "study.round2.json".
Path name_for_next_round(Path study, int round, int next) {
  const Path extension = study.extension();
  study.replace_extension();
  if (study.extension() == fmt::format(".round{}", round)) {
    study.replace_extension();
  }
  return study += fmt::format(".round{}{}", next, extension.string());
}

/// Of all studies, it replaces only this one's earlier rounds and copies of itself.
void save_next_round(const Path& output, const Study& next, std::span<const Path> inputs) {
  if (!regression::holds_study(output)) {
    regression::require_safe_output(output, inputs);
  } else if (const Study old = regression::load_study(output);
             old.round().number < next.round().number
                 ? old.at({}).fingerprint() != next.at({}).fingerprint()
                 : old.fingerprint() != next.fingerprint()) {
    throw InvalidArgument(
        fmt::format("writing round {} to {} would replace another study, or another run of this "
                    "one. Give another --output, or remove it first",
                    next.round().number, output.string()));
  }
  save(Sink::shared(output), next);
}

}  // namespace

Exit keygen_command(Arguments arguments) {
  std::string party;
  Path folder;
  bool reuse = false;
  std::optional<Source> invitation;
  Flags flags(
      "mktfhe keygen study.json --party NAME -o DIR [--reuse]",
      "Draws a party's keys from the system's random source. DIR/NAME.secret stays with the "
      "party,\n"
      "and is never overwritten; the ledger beside it counts what the key opens. DIR/NAME.evalkey\n"
      "is public, and goes to the server.\n\n"
      "With collective or joint keys it writes DIR/NAME.pubkey instead, for the other parties.\n"
      "The evalkey command then makes the evaluation key; joint keys take the mix command first.\n"
      "A study that releases sums needs the public keys alone, whatever its key mode.");
  flags.option("party", "NAME", party, "a public name of up to 64 bytes (required)").required();
  flags.option("output,o", "DIR", folder, "the folder, which is made if need be (required)")
      .required();
  flags.toggle("reuse", reuse, "take the secret that is there, and write only the public file");
  add_invitation_flag(flags, invitation);
  const auto operands = flags.parse(arguments, 1, 1);
  if (!operands) {
    return Exit::done;
  }
  const Study study = open_study(operands->front());
  const KeyKind kind = study.key_rounds().front().sends;
  const Path secret = folder / (party + ".secret");
  const Path shared = folder / (party + (kind == KeyKind::evaluation_key ? ".evalkey" : ".pubkey"));
  Member member = reuse ? load_member(study, secret, invitation) : Member(study, party, invitation);
  warn_if_secrets_may_swap();
  tell_disclosure(study);
  regression::make_folder(folder);
  regression::require_safe_output(shared, {});
  const regression::Message key = member.key(kind);
  if (!reuse) {
    // First, since this refuses to replace a secret, whose shared key must then stay too.
    member.keep(secret);
    tell(fmt::format("Wrote {}. Keep it to yourself: no result can be opened without it.",
                     secret.string()));
    tell(fmt::format("Wrote {}, which counts what the key opens. Keep it beside the secret.",
                     member.ledger().path().string()));
  }
  key.save(Sink::shared(shared));
  tell(fmt::format("Wrote {}. Send it to {}.", shared.string(), advice_after(study.key_rounds())));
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
  tables::TableOptions table;
  bool held_out = false;
  bool predict = false;
  std::uint32_t min_count = regression::default_min_count;
  Flags flags = step.flags(
      "mktfhe encrypt study.json DATA [PUBKEY...] --secret NAME.secret -o NAME.data [options]",
      "Encrypts a party's table (\"-\" is standard input) for the server, which learns the number\n"
      "of rows. A value outside the schema is refused, by line and column.\n"
      "It first says what the study opens. If that is sums, give every party's public key, this\n"
      "one's too. A model that is fitted in rounds takes a new upload in each.");
  flags.toggle("holdout", held_out, "the rows are to score the model on, not to train it");
  flags.toggle("predict", predict, "the rows are to predict the target of, and need none");
  add_min_count_flag(flags, min_count);
  add_table_flags(flags, table);
  const auto operands = flags.parse(arguments, 2, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  if (held_out && predict) {
    throw UsageError("give only one of --holdout and --predict");
  }
  const Purpose purpose = predict    ? Purpose::prediction
                          : held_out ? Purpose::held_out
                                     : Purpose::training;
  const Member member = step.open(*operands, tell_disclosure);
  const Study& study = member.study();
  const regression::PreparedRows rows(study, open_table(operands->at(1), table, study.schema()),
                                      purpose, min_count);
  member.encrypt(rows, sources_from(paths_from(*operands, 2))).save(step.output);
  std::ranges::for_each(rows.notes(), tell_note);
  tell(fmt::format("Wrote {}: {}{} of {}. Send it to the server.", step.output.string(),
                   rows.holds_sums() ? "the sums over " : "", counted(rows.rows(), "row"),
                   quote(member.party().id().name)));
  return Exit::done;
}

Exit share_command(Arguments arguments) {
  SecretStep step;
  Format format = Format::text;
  Flags flags = step.flags(
      "mktfhe share study.json model.enc --secret NAME.secret -o NAME.share [--json]",
      "Makes this party's decryption share of a model or of predictions, and says what that helps\n"
      "to reveal, and whose rows it holds. A member who has every party's share can open that one\n"
      "file. The ledger beside the secret counts the bits; past the key's budget, the share is\n"
      "refused. So is a result that was not solved as the study says, unless the solver's flags\n"
      "agree to that, or it follows a shared result at a higher precision.");
  regression::ModelOptions solver;
  add_solver_flags(flags, solver);
  add_json_flag(flags, format);
  const auto operands = flags.parse(arguments, 2, 2);
  if (!operands) {
    return Exit::done;
  }
  Member member = step.open(*operands);
  member.enter(overruled(member.study(), solver, flags));
  const regression::ShareMessage share = member.share(
      operands->at(1), [](const std::string& sentence) { tell(in_program_words(sentence)); });
  share.save(step.output);
  tell(fmt::format("Wrote {}. Send it only to those who may learn that.", step.output.string()));
  const Balance& balance = share.balance;
  tell(fmt::format("This key has opened {} bits. At this flooding ratio, {:.1f}, its budget is {}.",
                   balance.bits_opened, balance.flooding_ratio, balance.bits_allowed));
  if (format == Format::json) {
    std::cout << to_json({}, balance);
  }
  return Exit::done;
}

Exit reveal_command(Arguments arguments) {
  Format format = Format::text;
  std::optional<Path> output;
  std::optional<Path> queries;
  std::optional<Source> invitation;
  tables::TableOptions table;
  Flags flags(
      "mktfhe reveal study.json model.enc SHARE... [options]",
      "Opens a model or predictions with every party's share, and prints the numbers in the\n"
      "data's own units. The exit status is 1 if the data gives no model, if the precision was\n"
      "too low for it, or if descent did not converge.\n\n"
      "If the model needs another round, it says so and writes that round's study. With that\n"
      "study and the same keys, the parties run encrypt, share and reveal again. The server\n"
      "keeps the first round's study.");
  flags.option("output,o", "FILE", output,
               "where to write the next round's study, which may be over this one (default: "
               "study.round2.json and so on, beside it)");
  add_invitation_flag(flags, invitation);
  add_clear_predict_flag(flags, queries);
  add_table_flags(flags, table);
  add_json_flag(flags, format);
  add_csv_flag(flags, format);
  const auto operands = flags.parse(arguments, 2, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const Study study = open_study(operands->at(0));
  tell_label(study);
  regression::Revealed result =
      reveal(study, operands->at(1), sources_from(paths_from(*operands, 2)), invitation);
  Outcome outcome{.setting = setting_of(study), .result = &result};
  if (const std::optional<regression::Round>& next = result.next) {
    outcome.next_study =
        output.value_or(name_for_next_round(operands->at(0), study.round().number, next->number));
    std::vector<Path> inputs = paths_from(*operands);
    if (queries) {
      inputs.push_back(*queries);
    }
    save_next_round(outcome.next_study, study.at(*next), inputs);
    tell(fmt::format(
        "Wrote {}, for round {}. Give every party a copy, and run encrypt, train, share and reveal "
        "again.",
        outcome.next_study.string(), next->number));
  } else if (queries) {
    outcome.predicts_in_clear = true;
    result.predictions = predict(study, result, open_table(*queries, table, study.schema()));
  }
  return print(outcome, format);
}

}  // namespace mktfhe::cli

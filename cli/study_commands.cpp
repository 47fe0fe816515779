// The commands that need no key: schema, setup and inspect.
#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "cli/commands.hpp"
#include "cli/printing.hpp"

namespace mktfhe::cli {

using regression::Study;

Exit schema_command(Arguments arguments) {
  regression::DraftOptions draft_options;
  tables::TableOptions table;
  std::optional<int> precision;
  Path output;
  Flags flags(
      "mktfhe schema DATA... --target COL [--features A,B] -o schema.json",
      "Drafts the schema: each column's levels, or its range and decimals, with ranges rounded\n"
      "well outward. It becomes public, and every party's values must lie within it. Draft it\n"
      "from any party's data or a made-up sample, and edit it by hand as the parties agree.");
  flags.option("output,o", "FILE", output, "the schema to write (required)").required();
  add_column_flags(flags, draft_options.target, draft_options.columns);
  add_no_intercept_flag(flags, draft_options.intercept);
  add_precision_flag(flags, precision);
  add_table_flags(flags, table);
  const auto operands = flags.parse(arguments, 1, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  draft_options.span_bits = regression::span_bits_for(precision);
  const std::vector<Path> data = paths_from(*operands);
  regression::require_safe_output(output, data);
  const regression::Draft draft =
      draft_schema(regression::open_tables(data, table, draft_options.names()), draft_options);
  save(output, draft.schema);
  std::ranges::for_each(draft.notes, tell_note);
  for (const std::string& column : describe_columns(draft.schema)) {
    std::cout << column << '\n';
  }
  tell(fmt::format(
      "Wrote {}. These names, levels, ranges and steps become public: check them first.",
      output.string()));
  return Exit::done;
}

Exit setup_command(Arguments arguments) {
  Path schema;
  Path output;
  std::optional<Path> reuse;
  regression::InvitationFiles invitations;
  regression::StudyOptions options;
  auto& [model, encryption, name, keys, parties, label, members] = options;
  Flags flags(
      "mktfhe setup --schema schema.json -o study.json [options]",
      "Makes the study: the schema, the model to fit, what may be opened, the parameters and a\n"
      "reference string. It is public, and every party and the server need a copy. Writing over\n"
      "a study keeps its reference string, so that keys made for it stay good.\n\n"
      "It also writes two secret invitations, or adds to those that are there: one for all\n"
      "members, and one for the server. Hand them over by another way than the study's files.");
  flags.option("schema", "FILE", schema, "from the schema command (required)").required();
  flags.option("output,o", "FILE", output, "the study to write (required)").required();
  flags.option("members", "A,B,C", members,
               "the names of all who take part, which join and serve need (default: anyone may)");
  flags.option("invitation", "FILE", invitations.members,
               "the members' (default: " + invitations.members.string() + ")");
  flags.option("server-invitation", "FILE", invitations.server,
               "the server's (default: " + invitations.server.string() + ")");
  flags.option("reuse", "STUDY", reuse,
               "take that study's parameters and reference string, so that its keys serve both");
  flags.option("label", "TEXT", label,
               "derive the reference string from a text that the parties agree on, so that nobody "
               "chooses it (default: random)");
  add_model_flags(flags, model);
  add_no_intercept_flag(flags, model.intercept);
  add_solver_flags(flags, model);
  add_encrypt_flag(flags, encryption);
  add_scheme_flags(flags, name, keys);
  flags.bounded("parties", "K", parties, 1, most_parties,
                "the most that may take part; --params paper is faster for 2 or 4 than for 8");
  if (!flags.parse(arguments)) {
    return Exit::done;
  }
  check_solver_flags(model);
  if (reuse && (flags.given("params") || flags.given("keys") || parties || !label.empty())) {
    throw UsageError("--reuse takes the other study's --params, --keys, --parties and --label");
  }
  if (std::error_code ignored; std::filesystem::equivalent(output, schema, ignored)) {
    regression::require_safe_output(output, {&schema, 1});
  }
  const auto reused = reuse ? std::optional(regression::load_study(*reuse)) : std::nullopt;
  const auto replaced = regression::holds_study(output)
                            ? std::optional(regression::load_study(output))
                            : std::nullopt;
  const Study study = set_up(output, regression::load_schema(schema), options,
                             reused ? &*reused : nullptr, invitations);
  const Parameters& parameters = study.context().parameters();
  warn_about(parameters);
  tell_disclosure(study);
  if (!parameters->packing_keys && parameters->gadget.levels == 1 &&
      model.release != regression::Release::sums) {
    tell_note(
        "this study keeps earlier parameters without packing keys, so training takes up to 4 times "
        "as long. For those, write it to a new file without --reuse, and make new keys");
  }
  if (replaced && replaced->hash() == study.hash()) {
    tell(fmt::format("{} is this study already, so it and the invitations stay as they are.",
                     output.string()));
    return Exit::done;
  }
  tell(fmt::format(
      "Wrote {}: {}, {} keys, {}", output.string(), parameters->name,
      word_for(parameters->key_mode),
      members.empty()
          ? fmt::format("up to {} parties. Give everyone a copy.", parameters->max_parties)
          : fmt::format("for {}. With it as study.json in a shared folder, each party runs join "
                        "and the server runs serve.",
                        quote_all(members))));
  tell(fmt::format(
      "Give {} to the members alone, and {} to the server. Both are secret, so never put them in a "
      "shared folder. They also serve every earlier study that was set up with these files.",
      invitations.members.string(), invitations.server.string()));
  if (replaced) {
    tell(fmt::format(
        "Everyone needs this study and its invitation, since it supersedes the one that was there. "
        "That one is kept as {}, for its results.",
        superseded_file(output, *replaced).string()));
  }
  return Exit::done;
}

Exit inspect_command(Arguments arguments) {
  Format format = Format::text;
  Flags flags(
      "mktfhe inspect FILE|FOLDER [--json]",
      "Checks that a schema, study, key, data, model, share or checkpoint file is whole, and\n"
      "prints what is public about it: of a mixkey, who has mixed and who has not; of a secret\n"
      "key, how many bits it has opened and may open. Files that belong together have the same\n"
      "context fingerprint. No secret is ever printed.\n\n"
      "Of a shared folder, it says who has done what, and who is waited for.");
  add_json_flag(flags, format);
  const auto operands = flags.parse(arguments, 1, 1);
  if (!operands) {
    return Exit::done;
  }
  const std::vector<regression::Fact> facts = regression::inspect(operands->front());
  if (format == Format::json) {
    const bool has_ledger = std::ranges::count(facts, "bits allowed", &regression::Fact::name) > 0;
    std::cout << to_json(facts, has_ledger ? balance_beside(operands->front()) : std::nullopt);
    return Exit::done;
  }
  for (const auto& [name, value] : facts) {
    std::cout << fmt::format("{:<23}{}\n", name, printable(value));
  }
  return Exit::done;
}

}  // namespace mktfhe::cli

#include "regression/src/protocol/steps.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>

#include "mktfhe/lent/files/atomic_file.hpp"
#include "regression/src/protocol/payloads.hpp"
#include "regression/src/protocol/study_file.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

using detail::display_name;

Context choose_context(const ContextSource& source, const Path& output) {
  std::optional<Context> existing;
  if (holds_study(output)) {
    existing = load_study(output).context();
  }
  const Context wanted = source.reuse ? load_study(*source.reuse).context()
                         : existing   ? Context(source.parameters, existing->reference_string())
                                      : Context::create(source.parameters);
  if (existing && existing->fingerprint() != wanted.fingerprint()) {
    throw Error(
        fmt::format("{} is a study with other parameters, and the keys made for it need "
                    "it. Write to another file, or remove it first",
                    display_name(output)));
  }
  return wanted;
}

bool is_collective(const Study& study) {
  return study.context().parameters()->key_mode == KeyMode::collective;
}

/// `share` tells a party that it takes everyone to open the result, so that must hold for each bit.
void require_sealed(const Path& path, const EncryptedResult& result, std::size_t parties) {
  for (const EncryptedInteger& value : result.values) {
    for (const Ciphertext& bit : value.bits) {
      if (!bit.parties().empty() && bit.parties().size() < parties) {
        throw Error(fmt::format("{} gets no share: some of its bits would open without every party",
                                display_name(path)));
      }
    }
  }
}

}  // namespace

Draft write_schema(std::span<const Path> data, const TableOptions& format,
                   const DraftOptions& options, const Path& output) {
  require_safe_output(output, data);
  Draft draft = draft_schema(open_tables(data, format, options.names()), options);
  detail::write_text_file(output, draft.schema.to_json());
  return draft;
}

Study write_study(const Path& schema, const ContextSource& source, const ModelOptions& model,
                  std::optional<Encryption> encryption, const Path& output) {
  if (!holds_study(output)) {
    require_safe_output(output, {&schema, 1});
  }
  Study study(choose_context(source, output), load_schema(schema), model, encryption);
  detail::write_text_file(output, study_to_json(study));
  return study;
}

KeyFiles write_keys(const Study& study, const std::string& party, const Path& folder) {
  const Party owner(study.context(), party);
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) {
    throw Error(
        fmt::format("cannot make the folder {}: {}", display_name(folder), error.message()));
  }
  KeyFiles files{folder / (party + ".secret"),
                 folder / (party + (is_collective(study) ? ".pubkey" : ".evalkey"))};
  detail::require_writable(files.shared);
  // First, since this refuses to replace a secret, whose shared key must then stay too.
  save(files.secret, owner);
  if (is_collective(study)) {
    save(files.shared, study.context(), owner.public_key());
  } else {
    save(files.shared, study.context(), owner.evaluation_key());
  }
  return files;
}

std::vector<PartyId> write_evaluation_key(const Study& study, const Path& secret,
                                          std::span<const Path> public_keys, const Path& output) {
  require_safe_output(output, public_keys);
  const Party party = load_party(secret, study.context());
  if (is_collective(study) == public_keys.empty()) {
    throw Error(public_keys.empty()
                    ? "a collective key needs the public keys of all parties, this one's too"
                    : "this study has multi-key keys, which need no other party's public key");
  }
  if (!is_collective(study)) {
    save(output, study.context(), party.evaluation_key());
    return {party.id()};
  }
  std::vector<PublicKey> everyone;
  for (const Path& path : public_keys) {
    everyone.push_back(load_public_key(path, study.context()));
  }
  const EvaluationKey key = party.evaluation_key(everyone);
  save(output, study.context(), key);
  return key.collective_parties;
}

Upload write_contribution(const Study& study, const Path& data, const TableOptions& format,
                          Purpose purpose, const Path& secret, const Path& output) {
  require_safe_output(output, {&data, 1});
  const Party party = load_party(secret, study.context());
  const Table table = open_table(data, format, study.schema().names());
  Prepared prepared = prepare(study, table, purpose, {&party, 1});
  const Contribution<BigInt>& clear = prepared.contributions.front();
  save(output, study, encrypt(study, clear, party));
  return {clear.header, std::move(prepared.notes)};
}

void write_share(const Study& study, const Path& result, const Path& secret, const Path& output,
                 const std::function<void(const std::string&)>& announce) {
  require_safe_output(output, {&result, 1});
  const Party party = load_party(secret, study.context());
  const EncryptedResult encrypted = load_result(result, study);
  const std::vector<PartyId> parties = parties_of(encrypted.values);
  require_sealed(result, encrypted, parties.size());
  announce(fmt::format("The shares of {} together reveal, for the target {}, {}.",
                       names_of(parties), quote(study.schema().target().name),
                       describe(encrypted.header.contents)));
  if (std::ranges::count(parties, party.id()) == 0) {
    announce(fmt::format("This key of {} has no part in it, so its share adds nothing.",
                         quote(party.id().name)));
  }
  save(output, study.context(), party.share(encrypted.values));
}

Revealed reveal(const Study& study, const Path& result, std::span<const Path> shares) {
  const EncryptedResult encrypted = load_result(result, study);
  std::vector<Share> loaded;
  for (const Path& path : shares) {
    loaded.push_back(load_share(path, study.context()));
  }
  return model_of(study).interpret(
      encrypted.header.contents,
      outputs_of(study, encrypted.header, combine(encrypted.values, loaded)));
}

}  // namespace mktfhe::regression

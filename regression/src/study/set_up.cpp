#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <set>
#include <span>
#include <system_error>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/paths.hpp>
#include <mktfhe/regression/set_up.hpp>
#include <mktfhe/regression/study.hpp>
#include <mktfhe/text.hpp>

#include "mktfhe/lent/editions.hpp"
#include "regression/src/messages/sealing.hpp"
#include "regression/src/messages/signature.hpp"
#include "regression/src/study/outside.hpp"
#include "regression/src/study/unsigned_study.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

Parameters preset_for(const StudyOptions& options) {
  constexpr int most_in_paper = 8;
  const int members = static_cast<int>(options.members.size());
  const int usual = members > 0 ? members : options.parameters == "paper" ? most_in_paper : 1;
  return presets::by_name(options.parameters, options.parties.value_or(usual), options.keys);
}

Study study_on(Context context, const std::string& label, const Schema& schema,
               const StudyOptions& options) {
  if (const auto members = static_cast<int>(options.members.size()); members > 0) {
    // A stored context may carry more parties than a new study is allowed.
    detail::editions_of(context.parameters()).front().require_parties(members);
  }
  return {std::move(context), schema, options.model, options.encryption, {}, label,
          options.members};
}

/// A study that is set up again keeps its reference string, so that the keys made for it stay good.
/// Only one that `is_known` passes on an edition of the preset that hides keys less well.
Study new_study(const Schema& schema, const StudyOptions& options, const Study* replaced,
                bool is_known) {
  Parameters parameters = preset_for(options);
  const std::vector<Parameters> kept = is_known
                                           ? detail::editions_of(parameters)
                                           : std::vector{presets::without_packing_keys(parameters)};
  if (replaced != nullptr && std::ranges::count(kept, replaced->context().parameters().values(),
                                                &Parameters::values) > 0) {
    parameters = replaced->context().parameters();
  }
  if (!options.label.empty()) {
    return study_on(labelled_context(parameters, options.label), options.label, schema, options);
  }
  if (replaced == nullptr) {
    return study_on(Context::create(parameters), "", schema, options);
  }
  const Context context(parameters, replaced->context().reference_string());
  // Other parameters give the label another reference string, and `save_safely` refuses them.
  const bool same = context.fingerprint() == replaced->context().fingerprint();
  return study_on(context, same ? replaced->label() : "", schema, options);
}

/// Their names become those of files, which OneDrive, for one, never syncs with these characters.
void require_portable(const std::vector<std::string>& members) {
  for (const std::string& name : members) {
    if (name.find_first_of(":*?\"<>|") != std::string::npos) {
      throw InvalidArgument(fmt::format(
          "`members`: {} cannot be part of a file's name on every system: leave out : * ? \" < > |",
          quote(name)));
    }
  }
}

/// Whoever has an earlier invitation can sign key files under any name, so must be a member still.
bool admits_all_of(const Study& study, const Study& earlier) {
  const auto is_member = [&](const std::string& name) {
    return std::ranges::count(study.members(), name) > 0;
  };
  return study.members().empty() ||
         (!earlier.members().empty() && std::ranges::all_of(earlier.members(), is_member));
}

/// The key files of the `earlier` studies serve it too.
NewStudy invite_to(const Study& study, std::span<const Study* const> earlier) {
  require_portable(study.members());
  const Invitation members(Holder::members);
  const Invitation server(Holder::server);
  Signing signing{certifying_key_of(members), certifying_key_of(server), sealing_key_of(server)};
  std::set<Fingerprint> keys;
  for (const Study* other : earlier) {
    if (const std::optional<Signing>& before = other->signing();
        before && admits_all_of(study, *other)) {
      keys.insert(before->earlier.begin(), before->earlier.end());
      keys.insert(before->members);
    }
  }
  signing.earlier.assign(keys.begin(), keys.end());
  const Study made = study.signed_by(signing);
  return {made, members.file_for(made), server.file_for(made)};
}

std::optional<Study> study_in(const Path& file) {
  return holds_study(file) ? std::optional(load_study(file)) : std::nullopt;
}

void require_replaceable(const Path& file, const Study& study) {
  if (!holds_study(file)) {
    require_safe_output(file, {});
  } else if (load_study(file).context().fingerprint() != study.context().fingerprint()) {
    throw InvalidArgument(
        fmt::format("writing {} would replace a study with other parameters or another label, and "
                    "the keys made for it need it. Write to another file, with `reuse` to keep "
                    "those keys, or remove it first",
                    display_name(file)));
  }
}

}  // namespace

Study unsigned_study(const Schema& schema, const StudyOptions& options, const Study* reuse) {
  return reuse != nullptr ? study_on(reuse->context(), reuse->label(), schema, options)
                          : new_study(schema, options, nullptr, false);
}

NewStudy set_up(const Schema& schema, const StudyOptions& options, const Study* reuse) {
  return invite_to(unsigned_study(schema, options, reuse), {&reuse, reuse != nullptr ? 1U : 0U});
}

Study set_up(const Path& file, const Schema& schema, const StudyOptions& options,
             const Study* reuse, const InvitationFiles& invitations) {
  const std::optional<Study> old = study_in(file);
  const Study* replaced = old ? &*old : nullptr;
  // Anyone may have written a study's file, so its word counts only if an invitation names it.
  const auto is_known = [&](const Study* other) {
    return other != nullptr && invites(invitations.members, Holder::members, *other);
  };
  const Study study = reuse != nullptr ? unsigned_study(schema, options, reuse)
                                       : new_study(schema, options, replaced, is_known(replaced));
  const auto is_current = [&](Holder holder, const Path& invitation) {
    return invites(invitation, holder, *replaced) &&
           Invitation::load(*replaced, holder, invitation)->objection().empty();
  };
  if (replaced != nullptr && is_current(Holder::members, invitations.members) &&
      is_current(Holder::server, invitations.server) && replaced->round() == Round() &&
      study.signed_by(replaced->signing().value_or(Signing())).hash() == replaced->hash()) {
    return *replaced;
  }
  std::vector<const Study*> earlier{reuse, replaced};
  std::erase_if(earlier, std::not_fn(is_known));
  const NewStudy made = invite_to(study, earlier);
  if (!options.members.empty() && file.has_parent_path()) {
    make_folder(file.parent_path());
  }
  save_safely(file, made, invitations);
  return made.study;
}

Path superseded_file(Path file, const Study& study) {
  return file.replace_extension(
      fmt::format(".{}{}", study.fingerprint().hex().substr(0, 8), file.extension().string()));
}

void save_safely(const Path& file, const NewStudy& made, const InvitationFiles& invitations) {
  require_replaceable(file, made.study);
  std::error_code ignored;
  // Where all is done in one folder, step by step, that one is not shared.
  if (const Path folder = absolute(file).parent_path();
      !made.study.members().empty() && !equivalent(folder, ".", ignored)) {
    require_outside(invitations.members, "the invitation", folder);
    require_outside(invitations.server, "the invitation", folder);
  }
  const auto add_both = [&](const Study* superseded) {
    add_invitation(invitations.members, Holder::members, made.invitation, file, superseded);
    add_invitation(invitations.server, Holder::server, made.server_invitation, file, superseded);
  };
  // In this order, a failure leaves no study without its invitations, and no result without its
  // study.
  const std::optional<Study> old = study_in(file);
  const Study* replaced = old && old->hash() != made.study.hash() ? &*old : nullptr;
  if (replaced != nullptr) {
    save_safely(superseded_file(file, *replaced), *replaced);
  }
  add_both(nullptr);
  save_safely(file, made.study);
  if (replaced != nullptr) {
    add_both(replaced);
  }
}

void save_safely(const Path& file, const Study& study) {
  require_replaceable(file, study);
  save(Sink::shared(file), study);
}

}  // namespace mktfhe::regression

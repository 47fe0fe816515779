#include "regression/src/mailbox/folder/admission.hpp"

#include <fmt/format.h>

#include <system_error>
#include <vector>

#include "base/lent/file.hpp"
#include "regression/src/mailbox/folder/waiting.hpp"
#include "regression/src/study/outside.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

Study read_shared_study(const Path& folder, const FolderSettings& settings) {
  const Path path = folder / study_file_name;
  if (!detail::is_present(path)) {
    throw SystemError(fmt::format("there is no {}: give the shared folder that holds the study",
                                  display_name(path)));
  }
  std::vector<Study> read;
  const auto load = [&](const Source& file) { read.push_back(load_study(file)); };
  wait_for(folder, {{std::nullopt, study_file_name, "the study", load}}, settings);
  return read.back();
}

/// A copy there gives the study away, whichever one the role reads.
void refuse_invitations_in(const Path& folder) {
  std::error_code ignored;
  using Walk = std::filesystem::recursive_directory_iterator;
  for (Walk entry(folder, std::filesystem::directory_options::skip_permission_denied, ignored);
       entry != Walk(); entry.increment(ignored)) {
    if (entry->path().extension() == ".invitation" && entry->is_regular_file(ignored)) {
      throw InvalidArgument(fmt::format(
          "the invitation {} is inside the shared folder, which others read: move it out. If "
          "anyone may have copied it, set the study up again in an empty folder",
          display_name(entry->path())));
    }
  }
}

}  // namespace

Admission admit(const Path& folder, const Role& role, const std::optional<Source>& invitation,
                const FolderSettings& settings, const std::string& begun) {
  const Holder holder = role.member ? Holder::members : Holder::server;
  refuse_invitations_in(folder);
  if (const Source source = invitation_source(holder, invitation); source.path() != nullptr) {
    require_outside(*source.path(), "the invitation", folder);
  }
  Study study = read_shared_study(folder, settings);
  // Where a study lies counts only for a member who has yet to begin it.
  if (!role.member || begun == study.hash().hex()) {
    study = load_study(to_bytes(study));
  }
  const std::string name = display_name(folder / study_file_name);
  if (!study.signing()) {
    throw ProtocolError(fmt::format(
        "{} is not signed, so whoever reads the folder could read the model. Set the study up "
        "again with `set_up`, from the same schema and options, in an empty folder, hand out its "
        "invitations, and join with another `keep`. Files that are already there can be finished "
        "step by step",
        name));
  }
  if (study.members().empty()) {
    throw InvalidArgument(
        fmt::format("{} does not say who takes part: set it up with `members`", name));
  }
  if (study.round() != Round()) {
    throw InvalidArgument(fmt::format("{} is of round {}: a study in a folder begins with round 1",
                                      name, study.round().number));
  }
  try {
    const auto held = Invitation::load(study, holder, invitation);
    held->require_current();
    settings.on_study(study);
    return {study, credentials_for(study, held, role.member.value_or("server"))};
  } catch (const ProtocolError& error) {
    throw ProtocolError(fmt::format("{} has changed, or is another study: {}", name, error.what()));
  }
}

void refuse_changed_study(const Path& folder, const Role& role) {
  throw ProtocolError(fmt::format(
      "{} has changed: it is not the study that {} began with. Put that one back, or, if all have "
      "agreed to a new one, begin it in an empty folder{}",
      display_name(folder / study_file_name), role.title(),
      role.member ? " and with another `keep`" : ""));
}

}  // namespace mktfhe::regression

#include "regression/src/mailbox/folder/status.hpp"

#include <fmt/format.h>

#include <limits>
#include <system_error>

#include "base/lent/file.hpp"
#include "regression/src/messages/signature.hpp"

namespace mktfhe::regression {

Status load_status(const Source& source, const Study& study, const Role& role) {
  detail::FileReader in(source, detail::FileKind::status, study.context());
  const auto signer = signer_of(in, study, role.member ? Holder::members : Holder::server);
  if (role.member && signer && signer->party.name != role.member) {
    in.refuse("it is the status of another member");
  }
  const auto get_int = [&] {
    return static_cast<int>(in.get_number(std::numeric_limits<int>::max()));
  };
  return {get_int(), in.get_text(),   in.get_text(),   get_int() != 0,
          get_int(), in.get_number(), in.get_number(), source.name()};
}

std::vector<Role> roles_of(const Study& study) {
  std::vector<Role> roles(1);
  for (const std::string& member : study.members()) {
    roles.push_back({member});
  }
  return roles;
}

std::optional<Status> StatusBoard::status_of(const Role& role) {
  if (const std::optional<Version> mark = version_of(mark_of(role))) {
    return Status{
        .token = fmt::format("{} {}", role.title(), mark->second.time_since_epoch().count()),
        .stopped = "it cannot write to the folder, whose disk may be full",
        .origin = display_name(mark_of(role))};
  }
  return statuses_[role].get(path_of(role),
                             [&](const Source& file) { return load_status(file, study_, role); });
}

void StatusBoard::publish(const Role& role, const Status& status,
                          const detail::Stamper& sign) const {
  std::error_code ignored;
  std::filesystem::remove(mark_of(role), ignored);
  const auto payload = [&](detail::Encoder& out) {
    out.put_number(status.start);
    out.put_text(status.token);
    out.put_text(status.stopped);
    out.put_number(status.left ? 1 : 0);
    out.put_number(status.training);
    out.put_number(status.done);
    out.put_number(status.total);
  };
  write_container(Sink::shared(path_of(role)),
                  header_for(detail::FileKind::status, study_.context(), {}), payload, sign);
}

void StatusBoard::mark_failed(const Role& role) const {
  // The last status no longer holds, and a quota on the number of files may need its place.
  std::error_code ignored;
  std::filesystem::remove(path_of(role), ignored);
  try {
    detail::File::create(mark_of(role), std::filesystem::perms{0644}, {});
  } catch (const SystemError&) {  // NOLINT(bugprone-empty-catch): the user has heard of the first
  }
}

}  // namespace mktfhe::regression

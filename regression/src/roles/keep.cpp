#include <fmt/format.h>

#include <system_error>

#include <mktfhe/regression/paths.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/text.hpp"
#include "regression/src/messages/notice.hpp"
#include "regression/src/roles/keep.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

/// Past links and second mounts, and whether or not `path` exists.
bool lies_in(const Path& path, const Path& folder) {
  std::error_code ignored;
  // Twice, since a ".." that cancels a missing folder can uncover a link.
  const auto resolved = [&](const Path& p) {
    return std::filesystem::weakly_canonical(p, ignored);
  };
  for (Path place = resolved(resolved(std::filesystem::absolute(path, ignored)));;
       place = place.parent_path()) {
    if (std::filesystem::equivalent(place, folder, ignored)) {
      return true;
    }
    if (!place.has_relative_path()) {
      return false;
    }
  }
}

void require_outside(const Path& path, std::string_view role, const Path& shared) {
  if (lies_in(path, shared)) {
    throw InvalidArgument(
        fmt::format("{} {} is inside the shared folder {}, which others read: choose a place "
                    "outside it",
                    role, display_name(path), display_name(shared)));
  }
}

}  // namespace

Keep::Keep(const Path& shared, const JoinOptions& options)
    : name_(options.name),
      secret_(options.keep / (name_ + ".secret")),
      record_(options.keep / (name_ + ".agreed")) {
  if (options.keep.empty()) {
    throw InvalidArgument("`keep` must name a folder for the party's secret");
  }
  require_outside(options.keep, "`keep`", shared);
  require_outside(secret_, "the secret", shared);
  if (const Path* data = std::get_if<Path>(&options.rows); data != nullptr && *data != "-") {
    require_outside(*data, "the data", shared);
  }
  if (std::error_code ignored; std::filesystem::exists(record_, ignored)) {
    pins_ = read_notice(record_, "a record of what a party has agreed to",
                        [](const Json& json) { return json.at("agreed").get<decltype(pins_)>(); });
  }
}

std::optional<Member> Keep::member(const Study& study) const {
  if (std::error_code ignored; !std::filesystem::exists(secret_, ignored)) {
    if (!has_begun()) {
      return std::nullopt;
    }
    throw SystemError(fmt::format("{} is gone, with which {} began this study: put it back",
                                  display_name(secret_), quote(name_)));
  }
  Member member = load_member(study, secret_);
  if (member.party().id().name != name_) {
    throw ProtocolError(fmt::format("{} is the secret of {}", display_name(secret_),
                                    quote(member.party().id().name)));
  }
  return member;
}

Member Keep::new_member(const Study& study) const {
  make_folder(secret_.parent_path());
  Member member(study, name_);
  member.keep(secret_);
  return member;
}

bool Keep::allows(const std::string& name, const std::string& value) const {
  const auto pinned = pins_.find(name);
  return pinned == pins_.end() || pinned->second == value;
}

bool Keep::pin(const std::string& name, const std::string& value) {
  if (pins_.emplace(name, value).second) {
    write_notice(record_, {{"agreed", pins_}});
  }
  return allows(name, value);
}

}  // namespace mktfhe::regression

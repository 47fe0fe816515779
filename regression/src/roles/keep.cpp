#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include <mktfhe/regression/paths.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/file.hpp"
#include "base/lent/json.hpp"
#include "base/lent/json_text.hpp"
#include "base/lent/text.hpp"
#include "regression/src/roles/keep.hpp"
#include "regression/src/study/outside.hpp"
#include "regression/src/study/study_file.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

constexpr int record_version = 1;

std::map<std::string, std::string> read_pins(const Path& record) {
  const std::string text = read_small_text(record);
  try {
    const Json json = parse_strictly(text);
    if (json.at("version") == record_version) {
      return json.at("agreed");
    }
  } catch (const Json::exception&) {  // NOLINT(bugprone-empty-catch): refused below
  } catch (const Error&) {            // NOLINT(bugprone-empty-catch)
  }
  throw FormatError(
      fmt::format("{} is not a record of what a party has agreed to", display_name(record)));
}

}  // namespace

Keep::Keep(const Path& shared, const JoinOptions& options)
    : name_(options.name),
      invitation_(options.invitation),
      may_start_ledger_(options.new_ledger),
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
  if (detail::is_present(record_)) {
    pins_ = read_pins(record_);
  }
}

std::optional<Member> Keep::member(const Study& study) const {
  if (!detail::is_present(secret_)) {
    if (!has_begun()) {
      return std::nullopt;
    }
    throw SystemError(fmt::format("{} is gone, with which {} began this study: put it back",
                                  display_name(secret_), quote(name_)));
  }
  Member member = load_member(study, secret_, invitation_);
  if (member.party().id().name != name_) {
    throw ProtocolError(fmt::format("{} is the secret of {}", display_name(secret_),
                                    quote(member.party().id().name)));
  }
  if (may_start_ledger_) {
    member.new_ledger();
  }
  member.require_ledger();
  return member;
}

Member Keep::new_member(const Study& study) const {
  make_folder(secret_.parent_path());
  Member member(study, name_, invitation_);
  member.keep(secret_);
  return member;
}

bool Keep::allows(const std::string& name, const std::string& value) const {
  const auto pinned = pins_.find(name);
  return pinned == pins_.end() || pinned->second == value;
}

bool Keep::pin(const std::string& name, const std::string& value) {
  if (pins_.emplace(name, value).second) {
    detail::write_text(record_,
                       Json{{"agreed", pins_}, {"version", record_version}}.dump(2) + "\n");
  }
  return allows(name, value);
}

}  // namespace mktfhe::regression

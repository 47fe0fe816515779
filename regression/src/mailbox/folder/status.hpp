#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/regression/study.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "regression/src/mailbox/folder/reread.hpp"
#include "regression/src/mailbox/mailbox.hpp"

namespace mktfhe::regression {

/// What a role says of itself.
struct Status {
  /// How often the role has been started, and a random word for this time.
  int start = 0;
  std::string token;
  /// Why it cannot go on, unless this is empty.
  std::string stopped = {};
  /// It has left because another role cannot go on.
  bool left = false;
  /// The server's latest training, and its bootstraps.
  int training = 0;
  std::size_t done = 0;
  std::size_t total = 0;
  /// What messages call its file. It is not stored.
  std::string origin = {};
};

Status load_status(const Source& source, const Study& study, const Role& role);

/// The server, and then the members.
std::vector<Role> roles_of(const Study& study);

/// The roles' statuses in a folder.
class StatusBoard {
 public:
  StatusBoard(std::filesystem::path folder, Study study)
      : folder_(std::move(folder)), study_(std::move(study)) {}

  std::filesystem::path path_of(const Role& role) const { return folder_ / role.name_of("status"); }
  /// Nothing unless it is there, whole, and signed by that role for this study.
  std::optional<Status> status_of(const Role& role);
  void publish(const Role& role, const Status& status, const detail::Stamper& sign) const;
  /// Says with an empty file, for which a full disk has room, that the role could not publish.
  void mark_failed(const Role& role) const;

 private:
  std::filesystem::path mark_of(const Role& role) const { return folder_ / role.name_of("failed"); }

  std::filesystem::path folder_;
  Study study_;
  std::map<Role, Reread<Status>> statuses_;
};

}  // namespace mktfhe::regression

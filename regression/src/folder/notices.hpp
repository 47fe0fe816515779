// The small JSON files of a study in a folder, as docs/formats.md describes them.
#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// Of all that a study's file says. `Study::fingerprint` leaves out its members and its solver.
std::string hash_of(const Study& study);

/// What a role says of itself.
struct Status {
  std::string study;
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
};

/// What the parties make of a result that they have opened.
struct Decision {
  enum class Outcome { model, no_model, again };

  /// The checksum of the result's file.
  std::string result;
  Outcome outcome = Outcome::model;
  /// Of the next training.
  Round round = {};
  std::optional<int> precision = {};

  Study next_study(const Study& study) const;
  /// But for the last digits of an iterate of `study`, in which two machines may differ.
  bool agrees_with(const Decision& other, const Study& study) const;
};

/// What a party has agreed to, by name. It stays with the party.
using Pins = std::map<std::string, std::string>;

void save_notice(const std::filesystem::path& path, const Status& status);
void save_notice(const std::filesystem::path& path, const Decision& decision);
void save_notice(const std::filesystem::path& path, const Pins& pins);

/// These throw `FormatError`, naming the file.
Status load_status(const std::filesystem::path& path);
Decision load_decision(const std::filesystem::path& path);
Pins load_pins(const std::filesystem::path& path);

}  // namespace mktfhe::regression

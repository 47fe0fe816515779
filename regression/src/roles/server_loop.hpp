// No type that holds a party's secret is known here.
#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include <mktfhe/regression/server.hpp>

#include "regression/src/mailbox/steps.hpp"
#include "regression/src/roles/roster.hpp"

namespace mktfhe::regression {

/// Every step of the server, until the members ask for no more. A training whose result is there is
/// skipped, and one that was cut short resumes from its checkpoint.
class ServerLoop {
 public:
  struct Choices {
    ServerOptions options;
    JobSettings settings;
    /// No later job needs the keys, so that they can be let go of as they are loaded.
    bool is_last = false;
  };

  struct Options {
    std::function<Choices(const Turn&)> choose;
    /// Whether the study's first member has held-out rows.
    bool holds_out = false;
    Tell tell = [](const std::string&) {};
    std::optional<Source> invitation = {};
  };

  /// `study` names its members, and is in its first round.
  ServerLoop(Mailbox& mailbox, Study study, Options options)
      : mailbox_(mailbox), options_(std::move(options)), turn_{std::move(study)} {}

  Steps steps();

  /// Once it is done: whether the members have a good model.
  bool has_model() const { return outcome_ == Decision::Outcome::model; }
  /// Once it is done: the last result, and the keys, for one last job.
  Source result() const { return mailbox_.read(result_); }
  std::vector<Source> take_keys();

 private:
  void train(const Choices& choices, const std::vector<Slot>& uploads);

  Mailbox& mailbox_;
  Options options_;
  Turn turn_;
  std::optional<Roster> roster_;
  std::vector<Slot> keys_;
  Slot result_;
  Decision::Outcome outcome_ = Decision::Outcome::again;
};

}  // namespace mktfhe::regression

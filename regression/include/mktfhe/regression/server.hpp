// The server's role. No type that holds a party's secret is known here.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/regression/message.hpp>
#include <mktfhe/regression/plan.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

struct Credentials;

struct JobSettings {
  Observer observer;
  /// Unless empty, progress is saved under this name, and a job resumes from there.
  std::filesystem::path checkpoint;
  Seconds checkpoint_interval = RunOptions{}.checkpoint_interval;
  /// Times a few gates to predict the job's time, and chooses the adders for the cores. Without it
  /// they ripple, unless the options say otherwise.
  bool estimate_time = true;

  /// Every file that a job may write.
  std::vector<std::filesystem::path> checkpoint_files() const;
};

/// An encrypted model, sums or predictions, for the members' shares. A dry run gives the plan
/// alone.
struct Result : Message {
  Plan plan;
  /// The job's checkpoint, if it kept one. The caller removes it once the result is safe.
  std::filesystem::path checkpoint;
};

/// A job's `messages` are the members' evaluation keys and uploads, and with joint keys the last
/// mixkey, in any order. Each is let go of once it is read. A dry run needs no keys. A secret key
/// among them is a `ProtocolError`, as is a message that is missing, doubled, wrongly signed, or of
/// another study or round. Under `Release::sums` it takes uploads alone, and only adds them.
class Server {
 public:
  /// The first round's study serves every round. A signed one takes the server's invitation.
  explicit Server(Study study, const ServerOptions& options = {},
                  const std::optional<Source>& invitation = {});

  /// The model, with its scores on the training rows and on any held-out rows.
  Result train(std::vector<Source> messages, const JobSettings& settings = {}) const;
  /// The still-encrypted model's predictions, and its score on any held-out rows. Under
  /// `Release::sums` there is no such model: see the free function `predict`.
  Result predict(const Source& model, std::vector<Source> messages,
                 const JobSettings& settings = {}) const;

 private:
  Study study_;
  ServerOptions options_;
  std::shared_ptr<const Credentials> credentials_;
};

}  // namespace mktfhe::regression

#pragma once

#include <optional>
#include <string>
#include <utility>

#include <mktfhe/regression/message.hpp>

#include "regression/src/messages/result.hpp"
#include "regression/src/messages/signature.hpp"

namespace mktfhe::regression {

/// The server's end of one job's messages. A study in its first round goes on to that of the first
/// message, so that a server needs no other, and sees no iterate.
class Inbox {
 public:
  Inbox(Study study, Credentials server) : study_(std::move(study)), server_(std::move(server)) {}

  /// In the round of what it has taken so far.
  const Study& study() const { return study_; }

  Upload take_upload(const Source& source);
  EncryptedResult take_result(const Source& source);

  /// Under which its checkpoints are saved, if the study is signed.
  std::optional<Seed> checkpoint_key() const;
  Message signed_result(std::string name, EncryptedResult result) const;

 private:
  void follow(const detail::FileReader& in, Holder sender, const StudyTag& tag, const Round& round);

  Study study_;
  Credentials server_;
  /// The message that has set the round, if one has.
  std::string first_;
};

}  // namespace mktfhe::regression

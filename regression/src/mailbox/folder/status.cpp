#include "regression/src/mailbox/folder/status.hpp"

#include "regression/src/messages/notice.hpp"

namespace mktfhe::regression {

void save(const Sink& sink, const Status& status) {
  write_notice(sink, {{"study", status.study},
                      {"start", status.start},
                      {"token", status.token},
                      {"stopped", status.stopped},
                      {"left", status.left},
                      {"training", status.training},
                      {"done", status.done},
                      {"total", status.total}});
}

Status load_status(const Source& source) {
  return read_notice(source, "a role's status", [](const Json& json) {
    return Status{json.at("study"), json.at("start"),    json.at("token"), json.at("stopped"),
                  json.at("left"),  json.at("training"), json.at("done"),  json.at("total")};
  });
}

}  // namespace mktfhe::regression

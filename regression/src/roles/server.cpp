#include <utility>

#include <mktfhe/regression/server.hpp>

#include "regression/src/aggregation/aggregation.hpp"

namespace mktfhe::regression {

Server::Server(Study study, const ServerOptions& options, const std::optional<Source>& invitation)
    : study_(std::move(study)),
      options_(options),
      credentials_(std::make_shared<Credentials>(
          credentials_for(study_, Invitation::load(study_, Holder::server, invitation)))) {}

Result Server::train(std::vector<Source> messages, const JobSettings& settings) const {
  return aggregation_of(study_).run({study_, *credentials_}, nullptr, std::move(messages), options_,
                                    settings);
}

Result Server::predict(const Source& model, std::vector<Source> messages,
                       const JobSettings& settings) const {
  return aggregation_of(study_).run({study_, *credentials_}, &model, std::move(messages), options_,
                                    settings);
}

}  // namespace mktfhe::regression

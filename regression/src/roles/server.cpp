#include <utility>

#include <mktfhe/regression/server.hpp>

#include "regression/src/aggregation/aggregation.hpp"

namespace mktfhe::regression {

Result Server::train(std::vector<Source> messages, const JobSettings& settings) const {
  return aggregation_of(study_).run(study_, nullptr, std::move(messages), options_, settings);
}

Result Server::predict(const Source& model, std::vector<Source> messages,
                       const JobSettings& settings) const {
  return aggregation_of(study_).run(study_, &model, std::move(messages), options_, settings);
}

}  // namespace mktfhe::regression

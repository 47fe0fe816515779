#include <fmt/format.h>

#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/reveal.hpp>

#include "regression/src/aggregation/aggregation.hpp"
#include "regression/src/messages/ids.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/rounds.hpp"
#include "regression/src/messages/validity.hpp"
#include "regression/src/models/prediction.hpp"

namespace mktfhe::regression {

OpenedResult open_result(const Study& study, std::shared_ptr<const Invitation> invitation,
                         const Source& result, const std::vector<Source>& shares) {
  const EncryptedResult encrypted = load_result(result, study);
  const std::vector<Fingerprint> subjects = encrypted.subjects();
  std::vector<ResultShare> loaded;
  for (const Source& source : shares) {
    const ResultShare& share =
        loaded.emplace_back(load_result_share(source, study, invitation.get()));
    require_share_of(source, {party_of(share), subjects_of(share)}, subjects, result.name());
  }
  Contents contents = encrypted.header.contents;
  for (std::string& label : contents.labels) {
    label = invitation ? shown_label(label, *invitation, result.name()) : label;
  }
  return {std::move(contents), aggregation_of(study).open(encrypted, std::move(loaded)),
          encrypted.model.meaning, std::move(invitation)};
}

Revealed reveal(const Study& study, const Source& result, const std::vector<Source>& shares,
                const std::optional<Source>& invitation) {
  const auto members = Invitation::load(study, Holder::members, invitation);
  Revealed model = open_result(unsealed(study, members.get()), members, result, shares).interpret();
  if (members && !members->objection().empty()) {
    model.notes.push_back(members->objection());
  }
  return model;
}

std::vector<Prediction> predict(const Study& study, const Revealed& model, const Table& rows) {
  const Design& design = model_of(study).design;
  if (!model.coefficients) {
    throw InvalidArgument(fmt::format("the result has no coefficients to predict with{}",
                                      model.next ? ": the fit needs another round" : ""));
  }
  if (model.features != design.feature_names() || model.family != design.options.family ||
      model.coefficients->slopes.size() != model.features.size()) {
    throw InvalidArgument("the model has other features or another `family` than the study");
  }
  return predict_in_clear(design, rows, *model.coefficients);
}

}  // namespace mktfhe::regression

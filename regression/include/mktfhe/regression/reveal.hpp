#pragma once

#include <optional>
#include <vector>

#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// Opens a result, and solves it if it holds sums. Throws `ProtocolError`, naming the party, if a
/// share is missing, doubled or for another result, and `ModelError` if a feature is constant or
/// collinear. Check `problems` for the rest, and `next` for another round. A signed study takes
/// the members' invitation, for which the shares are sealed.
Revealed reveal(const Study& study, const Source& result, const std::vector<Source>& shares,
                const std::optional<Source>& invitation = {});

/// Applies a model that `reveal` gave to one's own rows, in the clear: a value, a probability, a
/// mean count or a decision value for each. Throws `InvalidArgument` unless it is the study's, and
/// final.
std::vector<Prediction> predict(const Study& study, const Revealed& model, const Table& rows);

}  // namespace mktfhe::regression

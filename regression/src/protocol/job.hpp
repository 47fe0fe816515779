// The circuits that a server runs, built from public headers alone.
#pragma once

#include <cstddef>
#include <iterator>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/circuit.hpp>

#include "operators/lent/prediction.hpp"
#include "regression/src/protocol/contribution.hpp"
#include "regression/src/protocol/matching.hpp"
#include "regression/src/protocol/result.hpp"

namespace mktfhe::regression {

struct JobOptions {
  CircuitStyle style = CircuitStyle::fast;
  Adders adders = Adders::ripple;
  Unmatched unmatched = Unmatched::refuse;
  /// Whose keys take part, if that is more than the contributors: the members of collective or
  /// joint keys, or the model's owners. They set the circuit's noise budget.
  std::vector<PartyId> other_parties;
};

/// The same contributions give the same job, in whatever order they come.
struct Job {
  Circuit circuit;
  /// Of the circuit's outputs.
  ResultHeader result;
  /// Contributors and others, in rising order.
  std::vector<PartyId> parties;
  /// The contributions' positions, in the order of the circuit's inputs.
  std::vector<std::size_t> order;
  /// For each input, the parties that it is under, as positions in `parties`.
  std::vector<detail::PartySet> input_parties;
  /// For the user.
  std::vector<std::string> notes;
  /// The bits to be opened, if the parameters give those a last rotation after the circuit.
  std::size_t last_rotations = 0;

  /// The circuit's inputs: `model`, which a training job lacks, and the contributions' values.
  template <typename Value>
  std::vector<Value> inputs(std::vector<Contribution<Value>> contributions,
                            std::vector<Value> model = {}) const {
    for (const std::size_t i : order) {
      std::vector<Value>& values = contributions.at(i).values;
      model.insert(model.end(), std::move_iterator(values.begin()),
                   std::move_iterator(values.end()));
    }
    return model;
  }
};

template <typename Value>
std::vector<ContributionHeader> headers_of(const std::vector<Contribution<Value>>& contributions) {
  std::vector<ContributionHeader> headers;
  headers.reserve(contributions.size());
  for (const Contribution<Value>& contribution : contributions) {
    headers.push_back(contribution.header);
  }
  return headers;
}

/// Fits the model to the training rows, and scores it on them and on any held-out rows.
/// Throws if the same data is given twice, or too few rows are.
Job training_job(const Study& study, std::span<const ContributionHeader> headers,
                 const JobOptions& options);

/// Applies a model, whose values lie in `model_ranges`, to rows for prediction and to held-out
/// rows. The result does not hold the model.
Job prediction_job(const Study& study, const ResultHeader& model,
                   std::span<const Range> model_ranges, std::span<const ContributionHeader> headers,
                   const JobOptions& options);

}  // namespace mktfhe::regression

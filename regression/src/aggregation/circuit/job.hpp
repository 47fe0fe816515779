// The circuits that a server runs, built from public headers alone.
#pragma once

#include <cstddef>
#include <iterator>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/circuit.hpp>

#include "operators/lent/prediction.hpp"
#include "regression/src/messages/matching.hpp"
#include "regression/src/messages/result.hpp"

namespace mktfhe::regression {

struct JobOptions {
  CircuitStyle style = CircuitStyle::fast;
  Adders adders = Adders::ripple;
  Unmatched unmatched = Unmatched::refuse;
  /// Whose keys take part, if that is more than the contributors: the members of collective or
  /// joint keys, or the model's owners. They set the circuit's noise budget.
  std::vector<PartyId> other_parties;
};

/// The same uploads give the same job, in whatever order they come.
struct Job {
  Circuit circuit;
  /// Of the circuit's outputs, but for their parties.
  ResultHeader result;
  /// Contributors and others, in rising order.
  std::vector<PartyId> parties;
  /// The uploads' positions, in the order of the circuit's inputs.
  std::vector<std::size_t> order;
  /// For each input, the parties that it is under, as positions in `parties`.
  std::vector<detail::PartySet> input_parties;
  /// For the user.
  std::vector<std::string> notes;
  /// The bits to be opened, if the parameters give those a last rotation after the circuit.
  std::size_t last_rotations = 0;

  /// The circuit's inputs: `model`, which a training job lacks, and the uploads' values.
  template <typename Value>
  std::vector<Value> inputs(std::vector<std::vector<Value>> uploads,
                            std::vector<Value> model) const {
    for (const std::size_t i : order) {
      std::vector<Value>& values = uploads.at(i);
      model.insert(model.end(), std::move_iterator(values.begin()),
                   std::move_iterator(values.end()));
    }
    return model;
  }
};

/// Fits the model to the training rows, and scores it on them and on any held-out rows.
/// Throws if the same data is given twice, or too few rows are.
Job training_job(const Study& study, std::span<const UploadHeader> headers,
                 const JobOptions& options);

/// An earlier job's result, as far as it is public.
struct TrainedModel {
  /// By which its values are read, and in which they lie.
  Model model;
  ResultHeader header;
  std::vector<Range> ranges;
};

/// Applies it to rows for prediction and to held-out rows. The result does not hold the model.
Job prediction_job(const Study& study, const TrainedModel& trained,
                   std::span<const UploadHeader> headers, const JobOptions& options);

}  // namespace mktfhe::regression

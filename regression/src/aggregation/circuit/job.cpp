#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <set>
#include <tuple>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"
#include "regression/src/aggregation/circuit/job.hpp"
#include "regression/src/aggregation/circuit/row_limit.hpp"
#include "regression/src/messages/validity.hpp"

namespace mktfhe::regression {
namespace {

std::vector<PartyId> all_parties(std::span<const UploadHeader> headers, const JobOptions& options) {
  std::set<PartyId> parties(options.other_parties.begin(), options.other_parties.end());
  for (const UploadHeader& header : headers) {
    parties.insert(header.party);
  }
  std::vector<PartyId> sorted(parties.begin(), parties.end());
  refuse_namesakes(sorted);
  return sorted;
}

/// Keys and digests are random, so they decide last: equal data then gives an equal circuit.
std::vector<std::size_t> input_order(std::span<const UploadHeader> headers) {
  std::vector<std::size_t> order(headers.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) {
    const UploadHeader& h = headers[i];
    return std::tie(h.purpose, h.party.name, h.rows, h.columns, h.labels, h.digest);
  });
  return order;
}

std::uint64_t rows_in(std::span<const Part> parts) {
  return std::transform_reduce(parts.begin(), parts.end(), std::uint64_t{0}, std::plus(),
                               std::mem_fn(&Part::rows));
}

/// The steps that both kinds of job are made of.
class JobBuilder {
 public:
  JobBuilder(const Study& study, std::span<const UploadHeader> headers, const JobOptions& options,
             std::span<const Range> model_ranges = {})
      : study_(study),
        model_(model_of(study)),
        unmatched_(options.unmatched),
        job_{.circuit = Circuit(),
             .result = {.study = tag_of(study), .revision = model_.revision}} {
    refuse_doubles(headers);
    job_.parties = all_parties(headers, options);
    const NoiseModel noise(study.context().parameters(), static_cast<int>(job_.parties.size()));
    job_.circuit = Circuit({options.style, options.adders, noise.budget()});
    job_.order = input_order(headers);
    model_values_ = declare(model_ranges, options.other_parties);
    for (const std::size_t i : job_.order) {
      headers_.push_back(headers[i]);
      values_.push_back(declare(value_ranges(study, headers[i]), {&headers[i].party, 1}));
    }
    if (!refines_releases()) {
      job_.circuit.begin_stage("release");
      seal();
    }
  }

  const std::vector<Integer>& model_values() const { return model_values_; }

  std::vector<Part> parts(Purpose purpose) {
    job_.circuit.begin_stage(purpose == Purpose::training ? "sums" : "held-out score");
    return holds_sums(study_, purpose) ? given_sums(purpose) : given_rows(purpose);
  }

  /// The members of collective or joint keys all take part, so nothing else shows a forgotten file.
  void note_idle_parties() {
    for (const PartyId& party : job_.parties) {
      const auto trains = [&](const UploadHeader& header) {
        return header.party == party && header.purpose == Purpose::training;
      };
      if (std::ranges::none_of(headers_, trains)) {
        job_.notes.push_back(
            fmt::format("{} takes part, but gave no rows to train on", quote(party.name)));
      }
    }
  }

  /// Applies the fit to any held-out rows and rows for prediction, and releases the outputs that
  /// the model names for such a result.
  Job finish(Contents contents, const Solver& solver, const Named<Scaled>& fit) {
    Named<Scaled> outputs = fit;
    if (has(Purpose::held_out)) {
      if (study_.model().release == Release::coefficients) {
        throw InvalidArgument(
            "held-out rows give a score, which `release` coefficients does not open");
      }
      const std::vector<Part> held_out = parts(Purpose::held_out);
      contents.held_out_rows = rows_in(held_out);
      for (const auto& [name, value] : solver.score(fit, held_out)) {
        outputs.insert_or_assign(name, value);
      }
    }
    if (has(Purpose::prediction)) {
      const std::vector<MatchedRow> rows = match(Purpose::prediction);
      job_.circuit.begin_stage("predictions");
      require_rows_fit(rows.size(), prediction_cost(solver, fit), Purpose::prediction);
      for (const MatchedRow& row : rows) {
        outputs.emplace(prediction_name(contents.labels.size()),
                        solver.predict(fit, cells_of(row)));
        contents.labels.push_back(row.label);
      }
    }
    require_enough_matches(job_.result.provenance.emplace(provenance()));
    job_.circuit.begin_stage("release");
    job_.result.contents = std::move(contents);
    for (const std::string& name : stored_names(model_, job_.result.contents)) {
      const Scaled& value = outputs.at(name);
      job_.circuit.output(value.numerator);
      job_.result.denominators.push_back(value.denominator);
    }
    if (refines_releases()) {
      for (const std::string& name : model_.solver->output_names(job_.result.contents)) {
        job_.last_rotations += outputs.at(name).numerator.range().width();
      }
    }
    return std::move(job_);
  }

 private:
  bool refines_releases() const { return study_.context().parameters().refines_releases(); }

  std::vector<Integer> declare(std::span<const Range> ranges, std::span<const PartyId> owners) {
    detail::PartySet set;
    for (const PartyId& owner : owners) {
      set.set(std::ranges::find(job_.parties, owner) - job_.parties.begin());
    }
    job_.input_parties.insert(job_.input_parties.end(), ranges.size(), set);
    std::vector<Integer> inputs;
    for (const Range& range : ranges) {
      inputs.push_back(job_.circuit.input(range));
    }
    return inputs;
  }

  /// A ciphertext is under the keys of the inputs behind it, and a held-out total, say, has one
  /// party's alone. The seal puts each bit under all, so that no fewer shares open any of them.
  /// A last rotation does that too.
  void seal() {
    std::vector<std::vector<Integer>> sources;
    sources.reserve(model_values_.size() + values_.size());
    for (const Integer& value : model_values_) {
      sources.push_back({value});
    }
    sources.insert(sources.end(), values_.begin(), values_.end());
    job_.circuit.seal(sources);
  }

  Provenance provenance() const {
    std::vector<UploadHeader> used = headers_;
    for (const auto& [source, rows] : matched_rows_) {
      used[source].rows = rows;
    }
    return Provenance::of(study_, used);
  }

  bool has(Purpose purpose) const {
    return std::ranges::count(headers_, purpose, &UploadHeader::purpose) > 0;
  }

  std::vector<MatchedRow> match(Purpose purpose) {
    Matching matching = match_rows(study_, headers_, purpose, unmatched_);
    std::ranges::move(matching.notes, std::back_inserter(job_.notes));
    for (std::size_t i = 0; i < headers_.size(); ++i) {
      const auto draws_on_it = [i](const MatchedRow& row) {
        return std::ranges::count(row.cells, i, &MatchedRow::Cell::source) > 0;
      };
      if (headers_[i].purpose == purpose) {
        matched_rows_[i] = std::ranges::count_if(matching.rows, draws_on_it);
      }
    }
    return std::move(matching.rows);
  }

  std::vector<Integer> cells_of(const MatchedRow& row) const {
    std::vector<Integer> cells;
    cells.reserve(row.cells.size());
    for (const MatchedRow::Cell& cell : row.cells) {
      cells.push_back(values_[cell.source][cell.value]);
    }
    return cells;
  }

  std::vector<Part> given_sums(Purpose purpose) const {
    std::vector<Part> parts;
    for (std::size_t i = 0; i < headers_.size(); ++i) {
      if (headers_[i].purpose == purpose) {
        parts.push_back({headers_[i].rows, by_name(model_.summation->names(), values_[i])});
      }
    }
    return parts;
  }

  /// Rows from the same sources are summed apart, so that this work is under their keys alone.
  std::vector<Part> given_rows(Purpose purpose) {
    const std::vector<MatchedRow> rows = match(purpose);
    require_rows_fit(summed_rows_ += rows.size(),
                     model_.solver->size_per_row(job_.circuit.options()), purpose);
    std::map<std::vector<std::size_t>, std::vector<std::vector<Integer>>> groups;
    for (const MatchedRow& row : rows) {
      std::vector<std::size_t> sources;
      std::ranges::transform(row.cells, std::back_inserter(sources), &MatchedRow::Cell::source);
      groups[sources].push_back(cells_of(row));
    }
    std::vector<Part> parts;
    parts.reserve(groups.size());
    for (const auto& [sources, group] : groups) {
      parts.push_back({.rows = group.size(), .cells = group});
    }
    return parts;
  }

  /// Of a second row, which shares with the first all that depends on the model alone.
  std::size_t prediction_cost(const Solver& solver, const Named<Scaled>& fit) const {
    Circuit trial(job_.circuit.options());
    Named<Scaled> stand_in;
    for (const auto& [name, value] : fit) {
      stand_in.emplace(name, Scaled{trial.input(value.numerator.range()), value.denominator});
    }
    const auto cost_with_new_row = [&] {
      std::vector<Integer> row;
      for (const EncodedColumn& column :
           std::span(model_.design.columns).first(study_.schema().feature_count())) {
        row.push_back(trial.input(column.range));
      }
      trial.output(solver.predict(stand_in, row).numerator);
      return trial.cost().size + trial.cost().output_refreshes;
    };
    const std::size_t first = cost_with_new_row();
    return cost_with_new_row() - first;
  }

  const Study& study_;
  const Model& model_;
  Unmatched unmatched_;
  Job job_;
  std::vector<Integer> model_values_;
  /// In the order of the inputs.
  std::vector<UploadHeader> headers_;
  std::vector<std::vector<Integer>> values_;
  /// By the upload's position: those of its rows that are used.
  std::map<std::size_t, std::uint64_t> matched_rows_;
  std::uint64_t summed_rows_ = 0;
};

}  // namespace

Job training_job(const Study& study, std::span<const UploadHeader> headers,
                 const JobOptions& options) {
  require_training_data(headers);
  JobBuilder builder(study, headers, options);
  const std::vector<Part> parts = builder.parts(Purpose::training);
  require_enough_rows(study, headers, rows_in(parts));
  const Trained trained = model_of(study).solver->train(parts);
  builder.note_idle_parties();
  return builder.finish({trained.training, true}, *model_of(study).solver, trained.outputs);
}

Job prediction_job(const Study& study, const TrainedModel& trained,
                   std::span<const UploadHeader> headers, const JobOptions& options) {
  const auto& [model, header, model_ranges] = trained;
  const auto stray = std::ranges::find(headers, Purpose::training, &UploadHeader::purpose);
  if (stray != headers.end()) {
    throw ProtocolError(
        fmt::format("{} holds training data: encrypt the rows with `Purpose::prediction` or "
                    "`Purpose::held_out`",
                    stray->origin));
  }
  if (headers.empty()) {
    throw ProtocolError(
        "no rows are given: a party makes their upload with `Member::encrypt` and "
        "`Purpose::prediction`");
  }
  JobBuilder builder(study, headers, options, model_ranges);
  std::vector<Scaled> values;
  for (const Integer& value : builder.model_values()) {
    values.push_back({value, header.denominators.at(values.size())});
  }
  Job job = builder.finish({header.contents.training}, *model.solver,
                           by_name(stored_names(model, header.contents), values));
  job.result.provenance = header.provenance;
  return job;
}

}  // namespace mktfhe::regression

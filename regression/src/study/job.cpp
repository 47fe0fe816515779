#include "regression/src/study/job.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <mktfhe/error.hpp>
#include <numeric>
#include <optional>
#include <set>
#include <tuple>

#include "regression/src/study/row_limit.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

std::vector<PartyId> all_parties(std::span<const ContributionHeader> headers,
                                 const JobOptions& options) {
  std::set<PartyId> parties(options.other_parties.begin(), options.other_parties.end());
  for (const ContributionHeader& header : headers) {
    parties.insert(header.party);
  }
  std::set<std::string> names;
  for (const PartyId& party : parties) {
    if (!names.insert(party.name).second) {
      throw Error(
          fmt::format("two different keys are named {}. Give each party a name of its own, "
                      "and only the files of its current key",
                      quote(party.name)));
    }
  }
  return {parties.begin(), parties.end()};
}

/// Keys and digests are random, so they decide last: equal data then gives an equal circuit.
std::vector<std::size_t> input_order(std::span<const ContributionHeader> headers) {
  std::vector<std::size_t> order(headers.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) {
    const ContributionHeader& h = headers[i];
    return std::tie(h.purpose, h.party.name, h.rows, h.columns, h.labels, h.digest);
  });
  return order;
}

/// A narrow range fixes a value's top bits, and then they are constants of the circuit.
std::optional<Bit> some_encrypted_bit(std::span<const Integer> values) {
  for (const Integer& value : values) {
    for (const Bit& bit : value.bits()) {
      if (!bit.constant().has_value()) {
        return bit;
      }
    }
  }
  return std::nullopt;
}

/// The steps that both kinds of job are made of.
class JobBuilder {
 public:
  JobBuilder(const Study& study, std::span<const ContributionHeader> headers,
             const JobOptions& options, std::span<const Range> model_ranges = {})
      : study_(study), unmatched_(options.unmatched) {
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
    seal_ = zero_under_every_key();
  }

  ResultHeader& result() { return job_.result; }
  const std::vector<Integer>& model_values() const { return model_values_; }

  Moments moments(Purpose purpose) {
    return pool(holds_sums(study_, purpose) ? given_moments(purpose) : row_moments(purpose));
  }

  /// A ciphertext is under the keys of the inputs behind it, and a held-out total, say, has one
  /// party's alone. The seal puts each bit under all, so that no fewer shares open any of them.
  void output(const Scaled& value) {
    std::vector<Bit> bits = value.numerator.bits();
    for (Bit& bit : bits) {
      bit = bit.constant().has_value() ? bit : bit ^ seal_;
    }
    job_.circuit.output(Integer(std::move(bits), value.numerator.range()));
    job_.result.denominators.push_back(value.denominator);
  }

  void output(const SumsOfSquares& sums) {
    output(sums.residual);
    output(sums.total);
  }

  /// Outputs the model's score on the held-out rows and its predictions, where there are any.
  /// A degenerate fit's model is zero, and its score would only tell of the held-out rows.
  void apply(const LinearModel& model, const Bit& degenerate) {
    if (has(Purpose::held_out)) {
      const Moments held_out = moments(Purpose::held_out);
      job_.result.held_out_rows = held_out.rows;
      SumsOfSquares score = evaluate(model, held_out, study_.model().intercept);
      for (Scaled* sum : {&score.residual, &score.total}) {
        sum->numerator = select(degenerate, 0, sum->numerator);
      }
      output(score);
    }
    if (has(Purpose::prediction)) {
      const std::vector<MatchedRow> rows = match(Purpose::prediction);
      RowLimit::for_prediction(prediction_cost(model)).require(rows.size());
      for (const MatchedRow& row : rows) {
        job_.result.labels.push_back(row.label);
        output(predict(model, cells_of(row)));
      }
    }
  }

  /// The owners of a collective key all take part, so nothing else shows a forgotten file.
  void note_idle_parties() {
    for (const PartyId& party : job_.parties) {
      const auto trains = [&](const ContributionHeader& header) {
        return header.party == party && header.purpose == Purpose::training;
      };
      if (std::ranges::none_of(headers_, trains)) {
        job_.notes.push_back(
            fmt::format("{} takes part, but gave no rows to train on", quote(party.name)));
      }
    }
  }

  Job finish() { return std::move(job_); }

 private:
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

  /// "All of these bits are set, and none is", for a bit of every contribution and model value.
  Bit zero_under_every_key() const {
    Bit all(true);
    Bit any(false);
    const auto sample = [&](std::span<const Integer> values) {
      if (const std::optional<Bit> bit = some_encrypted_bit(values)) {
        all = all & *bit;
        any = any | *bit;
      }
    };
    for (const Integer& value : model_values_) {
      sample({&value, 1});
    }
    std::ranges::for_each(values_, sample);
    return all & !any;
  }

  bool has(Purpose purpose) const {
    return std::ranges::count(headers_, purpose, &ContributionHeader::purpose) > 0;
  }

  std::vector<MatchedRow> match(Purpose purpose) {
    Matching matching = match_rows(study_, headers_, purpose, unmatched_);
    std::ranges::move(matching.notes, std::back_inserter(job_.notes));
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

  std::vector<Moments> given_moments(Purpose purpose) const {
    std::vector<Moments> parts;
    for (std::size_t i = 0; i < headers_.size(); ++i) {
      if (headers_[i].purpose == purpose) {
        parts.push_back({study_.columns().size(), headers_[i].rows, values_[i]});
      }
    }
    return parts;
  }

  /// Rows from the same sources are summed apart, so that this work is under their keys alone.
  std::vector<Moments> row_moments(Purpose purpose) {
    const std::vector<MatchedRow> rows = match(purpose);
    RowLimit::for_moments(study_, job_.circuit.options()).require(summed_rows_ += rows.size());
    std::map<std::vector<std::size_t>, std::vector<std::vector<Integer>>> groups;
    for (const MatchedRow& row : rows) {
      std::vector<std::size_t> sources;
      std::ranges::transform(row.cells, std::back_inserter(sources), &MatchedRow::Cell::source);
      groups[sources].push_back(cells_of(row));
    }
    std::vector<Moments> parts;
    parts.reserve(groups.size());
    for (const auto& [sources, group] : groups) {
      parts.push_back(moments_of_rows(group));
    }
    return parts;
  }

  /// Of a second row, which shares with the first all that depends on the model alone.
  std::size_t prediction_cost(const LinearModel& model) const {
    Circuit trial(job_.circuit.options());
    const auto like = [&](const Scaled& value) {
      return Scaled{trial.input(value.numerator.range()), value.denominator};
    };
    LinearModel stand_in{like(model.intercept)};
    std::ranges::transform(model.slopes, std::back_inserter(stand_in.slopes), like);
    const auto cost_with_new_row = [&] {
      std::vector<Integer> row;
      row.reserve(model.slopes.size());
      for (std::size_t j = 0; j < model.slopes.size(); ++j) {
        row.push_back(trial.input(study_.columns()[j].range));
      }
      trial.output(predict(stand_in, row).numerator);
      return trial.cost().total();
    };
    const std::size_t first = cost_with_new_row();
    return cost_with_new_row() - first;
  }

  const Study& study_;
  Unmatched unmatched_;
  Job job_;
  std::vector<Integer> model_values_;
  /// In the order of the inputs.
  std::vector<ContributionHeader> headers_;
  std::vector<std::vector<Integer>> values_;
  Bit seal_;
  std::uint64_t summed_rows_ = 0;
};

const ContributionHeader* find_purpose(std::span<const ContributionHeader> headers,
                                       Purpose purpose) {
  const auto found = std::ranges::find(headers, purpose, &ContributionHeader::purpose);
  return found == headers.end() ? nullptr : &*found;
}

void require_enough_rows(const Study& study, std::span<const ContributionHeader> headers,
                         std::uint64_t rows) {
  const std::size_t needed = study.schema().feature_count() + (study.model().intercept ? 1 : 0);
  if (rows >= needed) {
    return;
  }
  std::set<std::string_view> origins;
  for (const ContributionHeader& header : headers) {
    if (header.purpose == Purpose::training) {
      origins.insert(header.origin);
    }
  }
  throw Error(fmt::format("{}: too few rows: {} cannot determine {} coefficients",
                          fmt::join(origins, ", "), rows, needed));
}

}  // namespace

Job training_job(const Study& study, std::span<const ContributionHeader> headers,
                 const JobOptions& options) {
  if (const ContributionHeader* stray = find_purpose(headers, Purpose::prediction)) {
    throw Error(fmt::format("{} holds rows for prediction: give it to predict", stray->origin));
  }
  if (find_purpose(headers, Purpose::training) == nullptr) {
    throw Error("no training data is given: each party makes its file with encrypt");
  }
  JobBuilder builder(study, headers, options);
  const Moments moments = builder.moments(Purpose::training);
  require_enough_rows(study, headers, moments.rows);
  const SolverSettings settings = resolve(study.model(), study.columns(), moments.rows);
  const Fit fitted = fit(moments, study.columns(), settings);

  const bool descent = settings.method == Method::descent;
  builder.result() = {.study = study.fingerprint(),
                      .rows = moments.rows,
                      .precision = settings.precision,
                      .iterations = descent ? settings.iterations : 0,
                      .iterations_given = descent && study.model().iterations.has_value(),
                      .holds_model = true};
  builder.output(Scaled{fitted.degenerate_feature});
  builder.output(Scaled{Integer(fitted.imprecise)});
  builder.output(Scaled{Integer(fitted.unconverged)});
  builder.output(fitted.model.intercept);
  for (const Scaled& slope : fitted.model.slopes) {
    builder.output(slope);
  }
  builder.output(fitted.training);
  builder.apply(fitted.model, !equal(fitted.degenerate_feature, 0));
  builder.note_idle_parties();
  return builder.finish();
}

Job prediction_job(const Study& study, const ResultHeader& model,
                   std::span<const Range> model_ranges, std::span<const ContributionHeader> headers,
                   const JobOptions& options) {
  if (const ContributionHeader* stray = find_purpose(headers, Purpose::training)) {
    throw Error(fmt::format("{} holds training data: encrypt the rows with --predict or --holdout",
                            stray->origin));
  }
  if (headers.empty()) {
    throw Error("no rows are given: a party makes their file with encrypt --predict");
  }
  JobBuilder builder(study, headers, options, model_ranges);
  builder.result() = {model.study, model.rows, model.precision, model.iterations,
                      model.iterations_given};
  std::size_t position = 0;
  const auto next = [&] {
    const std::size_t i = position++;
    return Scaled{builder.model_values().at(i), model.denominators.at(i)};
  };
  while (position < ResultHeader::flag_count) {
    builder.output(next());
  }
  LinearModel linear{next()};
  std::generate_n(std::back_inserter(linear.slopes), study.schema().feature_count(), next);
  builder.apply(linear, !equal(builder.model_values().front(), 0));
  return builder.finish();
}

}  // namespace mktfhe::regression

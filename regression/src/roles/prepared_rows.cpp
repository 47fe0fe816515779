#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <memory>
#include <numeric>
#include <random>
#include <unordered_map>
#include <utility>

#include <mktfhe/circuit.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/noise.hpp>

#include "base/lent/text.hpp"
#include "regression/src/aggregation/circuit/row_limit.hpp"
#include "regression/src/models/family.hpp"
#include "regression/src/models/model.hpp"
#include "regression/src/roles/rows.hpp"
#include "regression/src/roles/small_counts.hpp"
#include "regression/src/schema/encoding.hpp"

namespace mktfhe::regression {
namespace {

/// Gives every party one row of each round, in a new order each round.
class Dealer {
 public:
  Dealer(std::size_t parties, std::uint64_t seed) : order_(parties), random_(seed) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  std::size_t party_of(std::uint64_t row) {
    // Not std::shuffle, whose draws differ between standard libraries.
    const std::size_t turn = row % order_.size();
    std::swap(order_[turn], order_[turn + random_() % (order_.size() - turn)]);
    return order_[turn];
  }

 private:
  std::vector<std::size_t> order_;
  std::mt19937_64 random_;
};

/// The names of the columns of a whole row that are not among those held.
std::string lacking(const Study& study, Purpose purpose, std::span<const std::size_t> held) {
  std::vector<std::string> names;
  for (std::size_t column = 0; column < columns_needed(study, purpose); ++column) {
    if (std::ranges::count(held, column) == 0) {
      names.push_back(study.schema().columns()[column].name);
    }
  }
  return quote_all(names);
}

EncodeOptions encode_options(const Study& study, const Table& table, Purpose purpose) {
  const std::size_t needed = columns_needed(study, purpose);
  std::vector<std::size_t> columns(needed);
  std::iota(columns.begin(), columns.end(), 0);
  if (id_column(table, study.schema())) {
    columns = held_columns(table, study.schema());
    std::erase_if(columns, [&](std::size_t column) { return column >= needed; });
  }
  if (columns.empty()) {
    throw DataError(fmt::format("{} holds none of the features", table.name()));
  }
  if (columns.size() < needed && holds_sums(study, purpose)) {
    throw DataError(
        fmt::format("{} lacks {} and has {}; a split by columns needs `encryption` rows",
                    table.name(), lacking(study, purpose, columns), quote_all(table.columns())));
  }
  return {columns, study.model().intercept,
          purpose == Purpose::training ? ExtraDecimals::refuse : ExtraDecimals::round};
}

/// Adds the cell's place to the refusal of a target that the model does not take.
template <typename Step>
void locating_target(const Study& study, const Table& table, const EncodedRow& row,
                     const Step& step) {
  try {
    step();
  } catch (const DataError& error) {
    throw DataError(table.locate(row.source.line, study.schema().target().name), error.what());
  }
}

/// A party's rows in the making.
struct Hand {
  ClearUpload clear;
  /// As `PreparedRows::State::kept_rows`.
  std::shared_ptr<std::deque<std::int64_t>> kept_rows;
  SmallCounts counts;
};

tables::Reading read_sums(const Study& study, const Table& table, const EncodeOptions& options,
                          Dealer& dealer, std::vector<Hand>& hands) {
  const Model& model = model_of(study);
  std::vector<std::unique_ptr<RowSummer>> summers(hands.size());
  std::ranges::generate(summers, [&] { return model.summation->summer(); });
  tables::Reading reading = encode_rows(table, study.schema(), options, [&](const EncodedRow& row) {
    const std::size_t party = dealer.party_of(row.source.index);
    locating_target(study, table, row,
                    [&] { summers[party]->add_row(row.values, row.scaled_weight); });
    auto& [clear, kept, counts] = hands[party];
    counts.add(row);
    ++clear.header.rows;
    if (kept) {
      kept->insert(kept->end(), row.values.begin(), row.values.end());
      kept->push_back(row.scaled_weight);
    }
  });
  for (std::size_t i = 0; i < hands.size(); ++i) {
    hands[i].clear.values = in_order(model.summation->names(), summers[i]->sums());
  }
  return reading;
}

std::vector<BigInt> sum_again(const Study& study, const std::deque<std::int64_t>& kept_rows) {
  const Model& model = model_of(study);
  const std::unique_ptr<RowSummer> summer = model.summation->summer();
  std::vector<std::int64_t> row(model.design.columns.size());
  for (auto next = kept_rows.begin(); next != kept_rows.end();) {
    next = std::ranges::copy_n(next, std::ssize(row), row.begin()).in;
    summer->add_row(row, *next++);
  }
  return in_order(model.summation->names(), summer->sums());
}

tables::Reading read_cells(const Study& study, const Table& table, const EncodeOptions& options,
                           Dealer& dealer, std::vector<Hand>& hands) {
  const Purpose purpose = hands.front().clear.header.purpose;
  // No number of parties makes a row cheaper than one does.
  const CircuitOptions alone{.noise_budget = NoiseModel(study.context().parameters(), 1).budget()};
  const std::size_t cost =
      purpose == Purpose::prediction ? 0 : model_of(study).solver->size_per_row(alone);
  const bool by_id = id_column(table, study.schema()).has_value();
  std::unordered_map<std::string, std::uint64_t> line_of_id;
  return encode_rows(table, study.schema(), options, [&](const EncodedRow& row) {
    require_rows_fit(row.source.index + 1, cost, purpose);
    if (options.columns.back() == study.schema().feature_count()) {
      locating_target(study, table, row, [&] {
        check_target(study.model().family, row.source.values.back().to_double());
      });
    }
    Hand& hand = hands[dealer.party_of(row.source.index)];
    hand.counts.add(row);
    auto& [header, values] = hand.clear;
    ++header.rows;
    values.insert(values.end(), row.values.begin(), row.values.end());
    header.labels_are_ids = by_id;
    if (by_id) {
      const auto [first, is_new] = line_of_id.emplace(row.source.id, row.source.line);
      if (!is_new) {
        throw DataError(
            table.locate(row.source.line, study.schema().id().value_or("")),
            fmt::format("the id {} is also on line {}", quote(row.source.id), first->second));
      }
      header.labels.emplace_back(row.source.id);
    } else if (purpose == Purpose::prediction) {
      header.labels.push_back(std::to_string(row.source.line));
    }
  });
}

void require_purpose(const Study& study, Purpose purpose) {
  if (purpose == Purpose::held_out && study.model().release == Release::coefficients) {
    throw InvalidArgument(
        "with `release` coefficients no score is opened, so there are no held-out rows");
  }
  if (purpose == Purpose::prediction && !model_of(study).solver) {
    throw InvalidArgument(
        "with `release` sums the model is open to every party, so rows to predict are not "
        "encrypted: their holder predicts them in the clear");
  }
}

enum class Retain { sums, rows };

std::vector<PreparedRows::State> prepare(const Study& study, const Table& table, Purpose purpose,
                                         std::size_t parties, std::uint64_t seed, Retain keep,
                                         std::uint32_t min_count) {
  require_purpose(study, purpose);
  const EncodeOptions options = encode_options(study, table, purpose);
  const UploadHeader header{.study = tag_of(study),
                            .purpose = purpose,
                            .columns = options.columns,
                            .origin = table.name()};
  std::vector<Hand> hands(
      parties, {{header, {}}, nullptr, {study, table, options.columns, purpose, min_count}});
  for (Hand& hand : hands) {
    hand.kept_rows = keep == Retain::rows ? std::make_shared<std::deque<std::int64_t>>() : nullptr;
  }
  Dealer dealer(parties, seed);
  const bool sums = holds_sums(study, purpose);
  tables::Reading reading = (sums ? read_sums : read_cells)(study, table, options, dealer, hands);
  if (reading.rows < parties) {
    throw DataError(fmt::format("{}: too few rows ({}) to deal out to {} parties", table.name(),
                                reading.rows, parties));
  }
  if (options.columns.size() < columns_needed(study, purpose)) {
    reading.notes.push_back(fmt::format("{} lacks {}, which another file must give for its ids",
                                        table.name(), lacking(study, purpose, options.columns)));
  }
  const Fingerprint first_round = study.at({}).fingerprint();
  std::vector<PreparedRows::State> states;
  states.reserve(parties);
  for (auto& [clear, kept, counts] : hands) {
    states.push_back(
        {std::move(clear), sums, reading.notes, std::move(kept), first_round, counts.faults()});
  }
  return states;
}

/// Throws for their faults. How many ids match shows only later, so the upload carries that rule.
PreparedRows::State held_to(std::uint32_t min_count, const Study& study, const Table& table,
                            PreparedRows::State rows) {
  refuse_small_counts(table.name(), rows.faults, min_count);
  if (UploadHeader& header = rows.clear.header;
      header.labels_are_ids && header.purpose != Purpose::prediction) {
    const bool trains = header.purpose == Purpose::training;
    header.fewest_rows = min_count * (trains ? model_of(study).design.coefficient_count() : 1);
  }
  return rows;
}

}  // namespace

PreparedRows::PreparedRows(State state) : state_(std::make_shared<const State>(std::move(state))) {}

PreparedRows::PreparedRows(const Study& study, const Table& table, Purpose purpose,
                           std::uint32_t min_count)
    : PreparedRows(held_to(
          min_count, study, table,
          std::move(prepare(study, table, purpose, 1, 0, Retain::sums, min_count).front()))) {}

std::vector<PreparedRows> PreparedRows::deal(const Study& study, const Table& table,
                                             std::size_t parties, std::uint64_t seed,
                                             Purpose purpose, std::uint32_t min_count) {
  std::vector<PreparedRows> dealt = State::deal(study, table, parties, seed, purpose, min_count);
  for (PreparedRows& rows : dealt) {
    rows = PreparedRows(held_to(min_count, study, table, rows.state()));
  }
  return dealt;
}

std::vector<PreparedRows> PreparedRows::State::deal(const Study& study, const Table& table,
                                                    std::size_t parties, std::uint64_t seed,
                                                    Purpose purpose, std::uint32_t min_count) {
  if (parties == 0) {
    throw InvalidArgument("rows are dealt out to 1 party or more");
  }
  std::vector<PreparedRows> dealt;
  dealt.reserve(parties);
  const Retain keep = study.has_rounds() ? Retain::rows : Retain::sums;
  for (State& state : prepare(study, table, purpose, parties, seed, keep, min_count)) {
    dealt.push_back(PreparedRows(std::move(state)));
  }
  return dealt;
}

PreparedRows PreparedRows::at(const Study& round) const {
  const UploadHeader& header = state_->clear.header;
  if (header.study == tag_of(round)) {
    return *this;
  }
  if (round.at({}).fingerprint() != state_->first_round) {
    throw ProtocolError(fmt::format("{} was prepared for another study", header.origin));
  }
  if (holds_sums() && !state_->kept_rows) {
    throw InvalidArgument(fmt::format(
        "the rows of {} were summed and not kept: prepare its table anew for each round",
        header.origin));
  }
  State state = *state_;
  state.clear.header.study = tag_of(round);
  if (holds_sums()) {
    state.clear.values = sum_again(round, *state.kept_rows);
  }
  return PreparedRows(std::move(state));
}

std::uint64_t PreparedRows::rows() const { return state_->clear.header.rows; }

bool PreparedRows::holds_sums() const { return state_->holds_sums; }

const std::vector<std::string>& PreparedRows::notes() const { return state_->notes; }

}  // namespace mktfhe::regression

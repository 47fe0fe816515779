#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <unordered_map>

#include <mktfhe/error.hpp>

#include "regression/src/models/model.hpp"
#include "regression/src/protocol/contribution.hpp"
#include "regression/src/protocol/row_limit.hpp"
#include "regression/src/schema/encoding.hpp"
#include "regression/src/table_names.hpp"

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

Reading read_sums(const Study& study, const Table& table, const EncodeOptions& options,
                  Dealer& dealer, std::vector<Contribution<BigInt>>& hands) {
  const Model& model = model_of(study);
  std::vector<std::unique_ptr<RowSummer>> summers(hands.size());
  std::ranges::generate(summers, [&] { return model.summer(); });
  Reading reading = encode_rows(table, study.schema(), options, [&](const EncodedRow& row) {
    const std::size_t party = dealer.party_of(row.source.index);
    try {
      summers[party]->add_row(row.values, 1);
    } catch (const DataError& error) {
      throw DataError(fmt::format(
          "{}: {}", table.locate(row.source.line, study.schema().target().name), error.what()));
    }
    ++hands[party].header.rows;
  });
  for (std::size_t i = 0; i < hands.size(); ++i) {
    hands[i].values = in_order(model.sum_names(), summers[i]->sums());
  }
  return reading;
}

Reading read_cells(const Study& study, const Table& table, const EncodeOptions& options,
                   Dealer& dealer, std::vector<Contribution<BigInt>>& hands) {
  const Purpose purpose = hands.front().header.purpose;
  const RowLimit limit =
      purpose == Purpose::prediction ? RowLimit::for_prediction() : RowLimit::for_sums(study, {});
  const bool by_id = id_column(table, study.schema()).has_value();
  std::unordered_map<std::string, std::uint64_t> line_of_id;
  return encode_rows(table, study.schema(), options, [&](const EncodedRow& row) {
    limit.require(row.source.index + 1);
    auto& [header, values] = hands[dealer.party_of(row.source.index)];
    ++header.rows;
    values.insert(values.end(), row.values.begin(), row.values.end());
    header.labels_are_ids = by_id;
    if (by_id) {
      const auto [first, is_new] = line_of_id.emplace(row.source.id, row.source.line);
      if (!is_new) {
        throw DataError(fmt::format("{}: the id {} is also on line {}",
                                    table.locate(row.source.line, study.schema().id().value_or("")),
                                    quote(row.source.id), first->second));
      }
      header.labels.emplace_back(row.source.id);
    } else if (purpose == Purpose::prediction) {
      header.labels.push_back(std::to_string(row.source.line));
    }
  });
}

}  // namespace

PreparedRows::PreparedRows(State state) : state_(std::make_shared<const State>(std::move(state))) {}

PreparedRows::PreparedRows(const Study& study, const Table& table, Purpose purpose)
    : PreparedRows(deal(study, table, 1, 0, purpose).front()) {}

std::vector<PreparedRows> PreparedRows::deal(const Study& study, const Table& table,
                                             std::size_t parties, std::uint64_t seed,
                                             Purpose purpose) {
  if (parties == 0) {
    throw InvalidArgument("rows are dealt out to 1 party or more");
  }
  const EncodeOptions options = encode_options(study, table, purpose);
  const ContributionHeader header{.study = study.fingerprint(),
                                  .purpose = purpose,
                                  .columns = options.columns,
                                  .origin = table.name()};
  std::vector<Contribution<BigInt>> hands(parties, {header});
  Dealer dealer(parties, seed);
  const bool sums = regression::holds_sums(study, purpose);
  Reading reading = (sums ? read_sums : read_cells)(study, table, options, dealer, hands);
  if (reading.rows < parties) {
    throw DataError(fmt::format("{}: too few rows ({}) to deal out to {} parties", table.name(),
                                reading.rows, parties));
  }
  if (options.columns.size() < columns_needed(study, purpose)) {
    reading.notes.push_back(fmt::format("{} lacks {}, which another file must give for its ids",
                                        table.name(), lacking(study, purpose, options.columns)));
  }
  std::vector<PreparedRows> dealt;
  dealt.reserve(parties);
  for (Contribution<BigInt>& hand : hands) {
    dealt.push_back(PreparedRows(State{std::move(hand), sums, reading.notes}));
  }
  return dealt;
}

std::uint64_t PreparedRows::rows() const { return state_->clear.header.rows; }

bool PreparedRows::holds_sums() const { return state_->holds_sums; }

bool PreparedRows::shows_ids() const { return state_->clear.header.labels_are_ids; }

const std::vector<std::string>& PreparedRows::notes() const { return state_->notes; }

}  // namespace mktfhe::regression

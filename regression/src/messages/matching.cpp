#include "regression/src/messages/matching.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <unordered_map>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"
#include "regression/src/messages/ids.hpp"

namespace mktfhe::regression {
namespace {

constexpr std::size_t nobody = std::numeric_limits<std::size_t>::max();

bool is_missing(const MatchedRow::Cell& cell) { return cell.source == nobody; }

bool is_incomplete(const MatchedRow& row) { return std::ranges::any_of(row.cells, is_missing); }

/// Line numbers of several files need their party's name to tell them apart.
std::string label_of(const UploadHeader& header, std::size_t row, bool alone) {
  if (header.labels.empty()) {
    return {};
  }
  return header.labels_are_ids || alone ? header.labels[row]
                                        : header.party.name + ":" + header.labels[row];
}

/// A hidden id must not reach a message: a member could test for it.
std::string named(const std::string& id) { return is_hidden(id) ? "an id" : "the id " + quote(id); }

std::vector<MatchedRow> collect_rows(const Study& study, std::span<const UploadHeader> headers,
                                     Purpose purpose) {
  const bool alone = std::ranges::count(headers, purpose, &UploadHeader::purpose) == 1;
  const std::vector<MatchedRow::Cell> no_cells(columns_needed(study, purpose), {nobody, 0});
  std::vector<MatchedRow> rows;
  std::unordered_map<std::string, std::size_t> row_of_id;
  for (std::size_t source = 0; source < headers.size(); ++source) {
    const UploadHeader& header = headers[source];
    for (std::size_t i = 0; header.purpose == purpose && i < header.rows; ++i) {
      const std::size_t place = header.labels_are_ids
                                    ? row_of_id.emplace(header.labels[i], rows.size()).first->second
                                    : rows.size();
      if (place == rows.size()) {
        rows.push_back({label_of(header, i, alone), no_cells});
      }
      for (std::size_t j = 0; j < header.columns.size(); ++j) {
        MatchedRow::Cell& cell = rows[place].cells.at(header.columns[j]);
        if (!is_missing(cell)) {
          throw DataError(fmt::format(
              "{} and {} both give column {} for {}", headers[cell.source].origin, header.origin,
              quote(study.schema().columns()[header.columns[j]].name), named(rows[place].label)));
        }
        cell = {source, i * header.columns.size() + j};
      }
    }
  }
  return rows;
}

}  // namespace

Matching match_rows(const Study& study, std::span<const UploadHeader> headers, Purpose purpose,
                    Unmatched unmatched) {
  Matching matching{collect_rows(study, headers, purpose)};
  const auto first = std::ranges::find_if(matching.rows, is_incomplete);
  if (first == matching.rows.end()) {
    return matching;
  }
  const auto column = std::ranges::find_if(first->cells, is_missing) - first->cells.begin();
  const std::string example =
      fmt::format("no file gives column {} for {}", quote(study.schema().columns()[column].name),
                  named(first->label));
  const std::size_t all = matching.rows.size();
  const std::size_t dropped = std::erase_if(matching.rows, is_incomplete);
  if (dropped == all) {
    throw DataError(fmt::format("no id has all its columns: {}", example));
  }
  if (unmatched == Unmatched::refuse) {
    throw DataError(
        fmt::format("{} of {} ids are unmatched: {}. With `drop_unmatched` they are left out",
                    dropped, all, example));
  }
  matching.notes.push_back(
      fmt::format("dropped {} of {} ids as unmatched: {}", dropped, all, example));
  return matching;
}

}  // namespace mktfhe::regression

#include "tables/src/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <exception>

#include "tables/src/sample.hpp"

namespace mktfhe::tables {

RecordKind Layout::kind_of_record(const Record& record) const {
  if (record.empty()) {
    return RecordKind::empty;
  }
  if (is_ruler(record)) {
    return RecordKind::ruler;
  }
  if (fit != HeaderFit::absent && record.cells == header.cells) {
    return RecordKind::repeated_header;
  }
  // A label such as "#1" or an error such as "#DIV/0!" starts a row, not a comment.
  const std::string& first = record.cells[0];
  const bool comment =
      first.starts_with('#') && !record.starts_quoted &&
      (first.starts_with("# ") || !fits(record) || (first == "#" && dialect.aligned()));
  return comment ? RecordKind::comment : RecordKind::row;
}

bool Layout::fits(const Record& record) const {
  if (record.out_of_line) {
    return false;
  }
  return record.cells.size() == names.size() ||
         (record.cells.size() >= named_width && record.filled_width() <= named_width &&
          (last_name_filled || record.cells.size() < names.size()));
}

Layout detect_layout(const Source& source, const std::string& encoding,
                     std::optional<char> delimiter, ExpectedNames expected) {
  const Sample sample = best_sample(source, encoding, delimiter, expected);
  if (sample.failure && sample.header.rows == 0) {
    std::rethrow_exception(sample.failure);
  }
  if (sample.records.empty()) {
    throw DataError(fmt::format("{} is empty", source.name()));
  }
  const auto header = sample.records.begin() + static_cast<std::ptrdiff_t>(sample.header.index);
  Layout layout{.dialect = sample.dialect,
                .fit = sample.header.fit,
                .header_may_be_short = sample.header.may_be_short,
                .header = *header,
                .titles = {sample.records.begin(), header},
                .first_line = header->line,
                .names = sample.header.names,
                .named_width = Record{.cells = sample.header.names}.filled_width()};
  const std::span<const Record> below(header + 1, sample.records.end());
  if (layout.fit != HeaderFit::absent) {
    if (!below.empty() && is_units_row(below.front())) {
      layout.units_line = below.front().line;
    }
    layout.first_line = layout.units_line.value_or(header->line) + 1;
  }
  layout.last_name_filled = std::ranges::none_of(below, [&](const Record& record) {
    return record.cells.size() == layout.names.size() && record.filled_width() < layout.named_width;
  });
  return layout;
}

}  // namespace mktfhe::tables

#include "regression/src/table/survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "regression/src/table/cell.hpp"
#include "regression/src/table/text.hpp"

namespace mktfhe::regression {
namespace {

constexpr std::size_t max_footer_lines = 50;
/// A labelled total is often of unrounded values.
constexpr double labelled_tolerance = 0.01;
constexpr double unlabelled_tolerance = 1e-9;
/// In fewer rows, one is too often the sum of the others by chance.
constexpr std::uint64_t min_rows_for_unlabelled_total = 4;

/// Lines of one sort.
struct Lines {
  std::uint64_t count = 0;
  std::uint64_t first = 0;

  void add(std::uint64_t line, std::uint64_t more = 1) {
    first = count == 0 ? line : first;
    count += more;
  }
};

/// Some cell starts with one of these words.
bool has_label(const Record& record, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(record.cells, [&](std::string_view cell) {
    const auto stop = std::ranges::find_if(cell, [](char c) { return c == ' ' || c == ':'; });
    return !cell.empty() && (cell.front() < '-' || cell.front() > '9') &&
           (is_one_of(cell, words) || is_one_of({cell.begin(), stop}, words));
  });
}

bool has_total_label(const Record& record) {
  return has_label(record,
                   {"total", "totals", "subtotal", "grand total", "sum", "all", "overall", "summe",
                    "gesamt", "totale", "totaal", "somme", "suma", "合計", "合计"});
}

bool has_mean_label(const Record& record) {
  return has_label(record, {"mean", "average", "avg", "overall", "mittelwert", "moyenne"});
}

bool has_summary_label(const Record& record) {
  return has_total_label(record) || has_mean_label(record) ||
         has_label(record, {"median", "min", "max", "sd", "std", "stdev", "count"});
}

/// Two stray quotes make one cell of the rows between them: for each of its line breaks, it then
/// has a row's delimiters and a number.
bool holds_rows(std::string_view cell, char delimiter, std::size_t columns) {
  const auto breaks = std::ranges::count(cell, '\n');
  if (breaks == 0 ||
      std::ranges::count(cell, delimiter) < breaks * static_cast<std::ptrdiff_t>(columns - 1)) {
    return false;
  }
  std::ptrdiff_t numbers = 0;
  while (!cell.empty()) {
    const std::string_view piece = cell.substr(0, std::min(cell.find('\n'), cell.find(delimiter)));
    numbers += kind_of(trim(piece)) == CellKind::number ? 1 : 0;
    cell.remove_prefix(std::min(piece.size() + 1, cell.size()));
  }
  return numbers >= breaks;
}

class Surveyor {
 public:
  Surveyor(const Source& source, const Layout& layout)
      : source_(source), layout_(layout), tallies_(layout.names.size()) {}

  void add(const Record& record) {
    const RecordKind kind = layout_.kind_of_record(record);
    if (kind == RecordKind::empty) {
      gap_.add(record.line);
    } else if (kind != RecordKind::row) {
      skipped_[kind].add(record.line);
    } else if (footer_.size() < max_footer_lines && (is_summary(record) || is_footnote(record))) {
      footer_.push_back(record);
    } else {
      // What looked like a footer was among the rows after all.
      for (const Record& earlier : std::exchange(footer_, {})) {
        add_row(earlier);
      }
      add_row(record);
    }
  }

  Survey finish(std::optional<char> decimal_mark) {
    if (rows_ == 0) {
      throw Error(fmt::format("{} has no rows below its header on line {}", source_.name(),
                              layout_.header.line));
    }
    // Where rows end in a comma, an unquoted 1,5 spills into the empty column that it makes.
    if (layout_.dialect.delimiter == ',' && overhanging_.count > 0 && overhanging_.count < rows_) {
      throw Error(
          fmt::format("{}, line {}: a number stands after the last named column; name its column, "
                      "or quote the cell that has a comma in it",
                      source_.name(), overhanging_.first));
    }
    note_head();
    note_body();
    note_foot();
    return {last_line_, column_formats(tallies_, layout_.dialect.delimiter, decimal_mark),
            std::move(notes_)};
  }

 private:
  /// Most of its numbers are one of these statistics of the rows above.
  bool sums_up(const Record& record, std::initializer_list<Statistic> statistics,
               double tolerance) const {
    std::ptrdiff_t count = 0;
    for (std::size_t i = 0; rows_ > 1 && i < std::min(record.cells.size(), tallies_.size()); ++i) {
      const auto matches = [&](Statistic statistic) {
        return tallies_[i].matches(record.cells[i], statistic, tolerance);
      };
      count += std::ranges::any_of(statistics, matches) ? 1 : 0;
    }
    return 2 * count > std::ranges::count(record.cells, CellKind::number, kind_of);
  }

  /// A label alone could be a name or a category, so the numbers must bear it out. A row of totals
  /// often averages some columns, but an ordinary row may be near the means of all.
  bool is_total(const Record& record) const {
    return has_total_label(record) &&
           sums_up(record, {Statistic::sum, Statistic::mean}, labelled_tolerance) &&
           (sums_up(record, {Statistic::sum}, labelled_tolerance) ||
            !sums_up(record, {Statistic::mean}, labelled_tolerance));
  }

  bool is_summary(const Record& record) const {
    return has_summary_label(record) && (!footer_.empty() || is_total(record) ||
                                         (labelled_.count == 0 && has_mean_label(record) &&
                                          sums_up(record, {Statistic::mean}, labelled_tolerance)));
  }

  /// A sentence alone in its row; or, set apart from the rows, a lone word or a line of another
  /// width that starts with one.
  bool is_footnote(const Record& record) const {
    const bool apart = gap_.count > 0 || !footer_.empty();
    const std::string& first = record.cells[0];
    const bool candidate =
        record.filled_width() == 1
            ? tallies_.size() > 1 && (apart || first.find_first_of(" :") != std::string::npos)
            : apart && !layout_.fits(record);
    return candidate && rows_ > 0 && kind_of(first) == CellKind::word;
  }

  void add_row(const Record& record) {
    if (!layout_.fits(record)) {
      refuse_width(record);
    }
    if (has_summary_label(record)) {
      if (is_total(record)) {
        throw Error(
            fmt::format("{}, line {}: a total stands among the rows; delete it, or give "
                        "it another label if it is data",
                        source_.name(), record.line));
      }
      labelled_.add(record.line);
    }
    // Every row passes here, so one cell is tried before all are.
    const std::size_t last = record.filled_width() - 1;
    ends_in_total_ =
        rows_ >= min_rows_for_unlabelled_total &&
        tallies_[last].matches(record.cells[last], Statistic::sum, unlabelled_tolerance) &&
        sums_up(record, {Statistic::sum}, unlabelled_tolerance);
    for (std::size_t i = 0; i < std::min(record.cells.size(), tallies_.size()); ++i) {
      tallies_[i].add(record.cells[i]);
    }
    if (record.spans_lines) {
      refuse_swallowed_rows(record);
      spanning_.add(record.line);
    }
    if (last == layout_.named_width && kind_of(record.cells[last]) == CellKind::number) {
      overhanging_.add(record.line);
    }
    if (record.cells[0].starts_with('#') && !record.starts_quoted) {
      hashed_.add(record.line);
    }
    const Lines gap = std::exchange(gap_, {});
    skipped_[RecordKind::empty].add(gap.first, gap.count);
    last_line_ = record.line;
    ++rows_;
  }

  void refuse_swallowed_rows(const Record& record) const {
    for (std::size_t i = 0; i < record.cells.size(); ++i) {
      if (holds_rows(record.cells[i], layout_.dialect.delimiter, record.cells.size())) {
        throw Error(
            fmt::format("{}, line {}, column {}: the quote that opens here takes in whole rows; "
                        "remove it, or the line breaks in the cell",
                        source_.name(), record.line, i + 1));
      }
    }
  }

  [[noreturn]] void refuse_width(const Record& record) const {
    const std::size_t size = record.cells.size();
    std::string cause;
    if (size < layout_.named_width) {
      cause = fmt::format("it ends before column {}", layout_.names[size].empty()
                                                          ? std::to_string(size + 1)
                                                          : quote(layout_.names[size]));
    } else if (layout_.dialect.aligned()) {
      cause = "a cell with a space in it needs quotes";
    } else {
      cause = fmt::format("a cell with {} in it needs quotes",
                          quote(std::string(1, layout_.dialect.delimiter)));
    }
    throw Error(fmt::format("{}, line {}: the row has {} but the table has {}; {}", source_.name(),
                            record.line, counted(size, "cell"),
                            counted(layout_.names.size(), "column"), cause));
  }

  void note(std::uint64_t line, std::string_view text) {
    notes_.push_back(fmt::format("{}, line {}: {}", source_.name(), line, text));
  }

  /// `text` has a field for the count and its noun.
  void note(const Lines& lines, std::string_view noun, fmt::format_string<std::string> text) {
    if (lines.count > 0) {
      note(lines.first, fmt::format(text, counted(lines.count, noun)) +
                            (lines.count > 1 ? " (this is the first)" : ""));
    }
  }

  void note_head() {
    if (!layout_.titles.empty()) {
      const Record& title = layout_.titles.front();
      note(title.line, fmt::format("skipped {} above the table, from {}",
                                   counted(layout_.titles.size(), "line"), excerpt(title)));
    }
    if (layout_.fit == HeaderFit::absent) {
      note(layout_.header.line, "there is no header, so the columns are called V1, V2 and so on");
    }
    if (layout_.fit == HeaderFit::row_names) {
      note(layout_.header.line,
           "the header is one name short, so the first column is taken for the rows' names");
    }
    if (layout_.units_line) {
      note(*layout_.units_line, "skipped a row of units");
    }
  }

  void note_body() {
    note(skipped_[RecordKind::empty], "empty row", "skipped {}");
    note(skipped_[RecordKind::ruler], "ruled line", "skipped {}");
    note(skipped_[RecordKind::comment], "comment", "skipped {}");
    note(skipped_[RecordKind::repeated_header], "repeated header", "skipped {}");
    note(spanning_, "row", "read {} with a line break inside quotes");
    note(hashed_, "row", "read {} starting with # as data");
    note(labelled_, "row", "read {} labelled like a total or a mean as data");
  }

  void note_foot() {
    if (ends_in_total_) {
      note(last_line_,
           "read as data, but it is the sum of the rows above; delete it if it is "
           "their total");
    }
    for (const Record& record : footer_) {
      note(record.line, fmt::format("skipped {} below the table", excerpt(record)));
    }
  }

  static std::string excerpt(const Record& record) {
    return quote(clean_name(fmt::format("{}", fmt::join(record.cells, " "))));
  }

  const Source& source_;
  const Layout& layout_;
  std::vector<ColumnTally> tallies_;
  std::uint64_t rows_ = 0;
  std::uint64_t last_line_ = 0;
  bool ends_in_total_ = false;
  /// Since the last row: empty records, and those that are a footer if no row follows.
  Lines gap_;
  std::vector<Record> footer_;
  std::map<RecordKind, Lines> skipped_;
  Lines spanning_;
  Lines overhanging_;
  Lines hashed_;
  Lines labelled_;
  std::vector<std::string> notes_;
};

}  // namespace

Survey survey_rows(const Source& source, const Layout& layout, std::optional<char> decimal_mark) {
  Surveyor surveyor(source, layout);
  RecordReader reader(source, layout.dialect);
  for (Record record; reader.next(record);) {
    if (record.line >= layout.first_line) {
      surveyor.add(record);
    }
  }
  return surveyor.finish(decimal_mark);
}

}  // namespace mktfhe::regression

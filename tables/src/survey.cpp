#include "tables/src/survey.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <optional>
#include <span>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/footer.hpp"
#include "tables/src/subtotals.hpp"
#include "tables/src/summary.hpp"

namespace mktfhe::tables {
namespace {

/// Lines of one sort.
struct Lines {
  std::uint64_t count = 0;
  std::uint64_t first = 0;

  void add(std::uint64_t line, std::uint64_t more = 1) {
    first = count == 0 ? line : first;
    count += more;
  }
};

class Surveyor {
 public:
  Surveyor(const ByteSource& source, const Layout& layout, std::span<const std::string> missing)
      : source_(source),
        layout_(layout),
        tallies_(layout.names.size()),
        summaries_(layout.names, tallies_),
        footer_(layout, summaries_),
        subtotals_(layout.names),
        codes_(MissingCodes::by_column(missing, layout.names)) {}

  void add(const Record& record) {
    const RecordKind kind = layout_.kind_of_record(record);
    if (kind == RecordKind::empty) {
      gap_.add(record.line);
    } else if (kind != RecordKind::row) {
      if (kind == RecordKind::comment && record.spans_lines) {
        refuse(record.line, "a quote in this comment takes in the lines below it; remove it");
      }
      skipped_[kind].add(record.line);
    } else {
      add_row_or_footer(record);
    }
  }

  Survey finish(std::optional<char> decimal_mark) {
    if (footer_.doubtful()) {
      restore_doubtful_row();
    }
    if (!footer_.strays().empty()) {
      const Footer::Stray& stray = footer_.strays().front();
      refuse(stray.line,
             fmt::format("this row follows the statistics that start on line {}; delete those, "
                         "and it too if it is one of them",
                         stray.statistics_line));
    }
    if (rows() == 0) {
      throw DataError(fmt::format("{} has no rows below its header on line {}", source_.name(),
                                  layout_.header.line));
    }
    // Where rows end in a comma, an unquoted 1,5 spills into the empty column that it makes.
    if (layout_.dialect.delimiter == ',' && overhanging_.count > 0 && overhanging_.count < rows()) {
      refuse(overhanging_.first,
             "a number stands after the last named column; name its column, or quote the cell that "
             "has a comma in it");
    }
    if (shifted_.count > 0 && shifted_.count < rows()) {
      refuse(shifted_.first,
             "a cell stands in a column without a name, and the row ends early; put one tab "
             "between any two cells");
    }
    note_head();
    const std::uint64_t first_line = settle_summaries();
    note_body();
    note_foot();
    return {first_line, last_line_,
            column_formats(tallies_, layout_.dialect.delimiter, decimal_mark), std::move(notes_)};
  }

 private:
  std::uint64_t rows() const { return summaries_.rows(); }

  void add_row_or_footer(const Record& record) {
    while (!footer_.take(record, gap_.count > 0)) {
      if (footer_.lines().empty()) {
        add_row(record);
        return;
      }
      // What looked like a footer was among the rows after all.
      for (const Record& earlier : footer_.release()) {
        add_row(earlier);
      }
    }
  }

  /// Makes a row of the footer's first line. What stands below it is then judged again.
  void restore_doubtful_row() {
    const std::vector<Record> lines = footer_.release();
    const Lines gap = gap_;
    add_row(lines.front());
    gap_ = gap;
    for (const Record& record : std::span(lines).subspan(1)) {
      add_row_or_footer(record);
    }
  }

  void add_row(const Record& record) {
    check_shape(source_, layout_, record);
    if (!lacks_label(record)) {
      bare_total_.reset();
    } else if (!bare_total_ && summaries_.is_exact_total(record)) {
      bare_total_ = record.line;
    }
    if (std::ranges::any_of(record.cells, is_summary_label)) {
      add_labelled_row(record);
    } else {
      subtotals_.add_unlabelled(record, tally(record));
    }
    if (is_shifted(record)) {
      shifted_.add(record.line);
    }
    if (record.spans_lines) {
      spanning_.add(record.line);
    }
    const std::size_t last = record.filled_width() - 1;
    if (last == layout_.named_width && is_number(record.cells[last])) {
      overhanging_.add(record.line);
    }
    if (record.cells[0].starts_with('#') && !record.starts_quoted) {
      hashed_.add(record.line);
    }
    const Lines gap = std::exchange(gap_, {});
    skipped_[RecordKind::empty].add(gap.first, gap.count);
    last_line_ = record.line;
  }

  /// True if its last number is the largest of its column so far.
  bool tally(const Record& record) {
    summaries_.count_row(record);
    bool largest = false;
    for (std::size_t i = 0; i < std::min(record.cells.size(), tallies_.size()); ++i) {
      tallies_[i].add(codes_[i].blanked(record.cells[i]));
      largest = tallies_[i].numeric() ? tallies_[i].at_peak() : largest;
    }
    return largest;
  }

  void add_labelled_row(const Record& record) {
    const bool total = summaries_.judge(record) == Summary::total;
    summaries_.add_categories(record);
    labelled_.add(record.line);
    Sums before = summaries_.sums();
    tally(record);
    subtotals_.add(record, std::move(before), summaries_.sums(), total);
  }

  /// Where two tabs pad the header and most rows, one with a long first cell has a single tab.
  bool is_shifted(const Record& record) const {
    const std::size_t filled = record.filled_width();
    if (layout_.dialect.delimiter != '\t' || filled >= layout_.named_width) {
      return false;
    }
    for (std::size_t i = 1; i < filled; ++i) {
      if (layout_.names[i].empty() && !layout_.names[0].empty() && !record.cells[i].empty() &&
          std::ranges::any_of(std::span(record.cells).subspan(i), is_number)) {
        return true;
      }
    }
    return false;
  }

  /// Where the rows start, below any summary of them all. One that stands elsewhere is refused.
  std::uint64_t settle_summaries() {
    const Sums all = summaries_.sums();
    if (const auto found = subtotals_.find(all)) {
      if (!found->heads_table) {
        refuse_summary(found->line, found->summary);
      }
      labelled_ = {};
      note(found->line, fmt::format("skipped the {} of the rows below", word_for(found->summary)));
      return found->line + 1;
    }
    if (bare_total_) {
      refuse_summary(*bare_total_, Summary::total);
    }
    if (const Record* total = subtotals_.find_unlabelled(all)) {
      if (lacks_label(*total)) {
        refuse_summary(total->line, Summary::total);
      }
      note(total->line,
           "read as data, but it is the sum of the other rows; delete it if it is their total");
    }
    return layout_.first_line;
  }

  bool lacks_label(const Record& record) const {
    return record.cells[0].empty() && (tallies_[0].has_words() || tallies_[0].numeric());
  }

  static std::string_view word_for(Summary summary) {
    return summary == Summary::total ? "total" : "mean";
  }

  [[noreturn]] void refuse_summary(std::uint64_t line, Summary summary) const {
    refuse(line,
           fmt::format("a {} stands among the rows; delete it and any other statistics, or give "
                       "it another label if it is data",
                       word_for(summary)));
  }

  [[noreturn]] void refuse(std::uint64_t line, std::string_view cause) const {
    throw DataError({source_.name(), line}, std::string(cause));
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
    if (std::ranges::any_of(layout_.names, is_number)) {
      note(layout_.header.line, "taken for the header, although it holds numbers");
    }
    if (layout_.fit == HeaderFit::row_names) {
      note(layout_.header.line,
           "the header is one name short, so the first column is taken for the rows' names");
    }
    if (layout_.header_may_be_short) {
      note(
          layout_.header.line,
          fmt::format("column {} counts the rows, which end in an empty cell; if those are R's row "
                      "numbers, start this line with a delimiter",
                      quote(layout_.names[0])));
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
    for (const Record& record : footer_.lines()) {
      note(record.line, fmt::format("skipped {} below the table", excerpt(record)));
    }
  }

  static std::string excerpt(const Record& record) {
    return quote(clean_name(fmt::format("{}", fmt::join(record.cells, " "))));
  }

  const ByteSource& source_;
  const Layout& layout_;
  std::vector<ColumnTally> tallies_;
  SummaryJudge summaries_;
  Footer footer_;
  Subtotals subtotals_;
  std::vector<MissingCodes> codes_;
  std::uint64_t last_line_ = 0;
  /// A total of the rows above it, from which on no row has had a first cell.
  std::optional<std::uint64_t> bare_total_;
  /// The empty records since the last row.
  Lines gap_;
  std::map<RecordKind, Lines> skipped_;
  Lines spanning_;     ///< With a line break inside quotes.
  Lines overhanging_;  ///< With a number just past the last named column.
  Lines shifted_;      ///< See `is_shifted`.
  Lines hashed_;       ///< Starting with `#`.
  Lines labelled_;     ///< With a summary's label.
  std::vector<std::string> notes_;
};

}  // namespace

Survey survey_rows(const ByteSource& source, const Layout& layout, const TableOptions& options) {
  Surveyor surveyor(source, layout, options.missing);
  RecordReader reader(source, layout.dialect);
  for (Record record; reader.next(record);) {
    if (record.line >= layout.first_line) {
      surveyor.add(record);
    }
  }
  return surveyor.finish(options.decimal);
}

}  // namespace mktfhe::tables

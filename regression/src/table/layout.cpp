#include "regression/src/table/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <tuple>

#include "regression/src/table/cell.hpp"
#include "regression/src/table/text.hpp"

namespace mktfhe::regression {
namespace {

constexpr std::size_t sample_records = 300;
constexpr std::size_t sample_bytes = std::size_t{1} << 21;
constexpr std::string_view delimiters = "\t;|,";

/// The delimiter that a first line such as `sep=;` names for Excel.
std::optional<char> declared_delimiter(std::string_view text) {
  text.remove_prefix(text.starts_with('"') ? 1 : 0);
  if (text.size() > 4 && is_one_of(text.substr(0, 4), {"sep="}) &&
      std::string_view("\t;|,: ").find(text[4]) != std::string_view::npos) {
    return text[4];
  }
  return std::nullopt;
}

/// A code fence, or a line drawn under a header.
bool is_ruler(const Record& record) {
  const auto drawn = [](const std::string& cell) {
    return cell.find_first_not_of("-=+:_ ") == std::string::npos;
  };
  const auto is_long = [](const std::string& cell) { return cell.size() >= 3; };
  return record.cells[0].starts_with("```") ||
         (std::ranges::all_of(record.cells, drawn) && std::ranges::any_of(record.cells, is_long));
}

/// The first records in one dialect.
struct Trial {
  Dialect dialect;
  std::vector<Record> records;
  /// What ended them early.
  std::exception_ptr failure;
  Header header;

  /// A header over many rows of several cells shows the right delimiter. Blanks come last, since
  /// they also split the words in a cell.
  auto merit() const {
    return std::tuple(header.fit >= HeaderFit::row_names, header.width > 1, header.rows,
                      !dialect.aligned(), header.numbers, header.fit,
                      -static_cast<std::ptrdiff_t>(header.words));
  }

  /// The header leaves the first column unnamed if, and only if, it does not stand over it.
  bool lines_up(bool indented) const {
    return header.fit == (indented ? HeaderFit::row_names : HeaderFit::exact);
  }

  /// Some name has a space, and so has every cell below it: they are two columns set close.
  bool has_split_column() const {
    for (std::size_t column = 0; column < header.names.size(); ++column) {
      const auto split = [&](const Record& record) {
        return record.cells.size() != header.width ||
               record.cells[column].find(' ') != std::string::npos;
      };
      if (header.names[column].find(' ') != std::string::npos &&
          std::ranges::all_of(std::span(records).subspan(header.index + 1), split)) {
        return true;
      }
    }
    return false;
  }

  /// Single spaces make more numbers of `Plot 1` or `1 200`, so between the two ways to read
  /// aligned columns it is the header that decides. Where it fits both, wide gaps must join cells
  /// under a name of one word, and turn no column of numbers into words.
  bool beats(const Trial& other) const {
    const bool rival = dialect.wide_gaps && other.dialect.aligned() && header.width > 1 &&
                       header.rows >= other.header.rows && lines_up(other.header.indented);
    const bool joins_names = rival && header.width < other.header.width &&
                             header.words == other.header.words && !has_split_column();
    return (rival && !other.lines_up(other.header.indented)) || joins_names ||
           merit() > other.merit();
  }
};

Trial try_dialect(const Source& source, const Dialect& dialect, std::uint64_t first_line,
                  ExpectedNames expected) {
  Trial trial{.dialect = dialect};
  RecordReader reader(source, dialect);
  Record record;
  std::size_t bytes = 0;
  try {
    while (trial.records.size() < sample_records && bytes < sample_bytes && reader.next(record)) {
      if (record.line >= first_line && !record.empty() && !is_ruler(record)) {
        trial.records.push_back(record);
        for (const std::string& cell : record.cells) {
          bytes += sizeof(std::string) + cell.size();
        }
      }
    }
  } catch (const EncodingError&) {
    throw;
  } catch (const Error&) {
    trial.failure = std::current_exception();
  }
  if (!trial.records.empty()) {
    trial.header = find_header(trial.records, dialect, expected);
  }
  return trial;
}

/// pandas keeps two blanks between names, but only one before a minus sign. Its header then needs
/// wide gaps although its rows cannot have them.
void borrow_header(Trial& narrow, const Trial& wide, ExpectedNames expected) {
  if (!narrow.header.indented || narrow.header.fit != HeaderFit::exact || narrow.header.width < 3) {
    return;
  }
  Record& header = narrow.records[narrow.header.index];
  const auto twin = std::ranges::find(wide.records, header.line, &Record::line);
  if (twin != wide.records.end() && twin->cells.size() + 1 == narrow.header.width) {
    header = *twin;
    narrow.header = find_header(narrow.records, narrow.dialect, expected);
  }
}

/// The delimiters that occur in the text, the most frequent first, and then blanks.
std::vector<Dialect> candidates(const std::string& encoding, std::string_view text,
                                std::optional<char> given) {
  std::vector<Dialect> dialects;
  for (const char delimiter : given ? std::string_view(&*given, 1) : delimiters) {
    if (delimiter != ' ' && (given || text.find(delimiter) != std::string_view::npos)) {
      dialects.push_back({encoding, delimiter});
    }
  }
  std::ranges::sort(dialects, std::greater<>(), [&](const Dialect& dialect) {
    return std::pair(std::ranges::count(text, dialect.delimiter), dialect.delimiter);
  });
  if (!given || given == ' ') {
    dialects.push_back({encoding, ' ', false});
    dialects.push_back({encoding, ' ', true});
  }
  return dialects;
}

Trial best_trial(const Source& source, const std::string& encoding, std::optional<char> delimiter,
                 ExpectedNames expected) {
  Decoder decoder(source, encoding);
  const std::string_view text = decoder.next();
  const auto declared = declared_delimiter(text);
  std::optional<Trial> best;
  for (const Dialect& dialect : candidates(encoding, text, delimiter ? delimiter : declared)) {
    Trial trial = try_dialect(source, dialect, declared ? 2 : 1, expected);
    if (best && best->dialect.aligned()) {
      borrow_header(*best, trial, expected);
    }
    // It takes numbers to speak against the most frequent delimiter, and a header to excuse its
    // failure.
    if (!best || (trial.header.rows > 0 && trial.beats(*best) &&
                  (!best->failure || trial.header.fit >= HeaderFit::row_names))) {
      best = std::move(trial);
    }
  }
  return std::move(best).value_or(Trial{});
}

}  // namespace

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
  return record.cells.size() == names.size() ||
         (record.cells.size() >= named_width && record.filled_width() <= named_width &&
          (last_name_filled || record.cells.size() < names.size()));
}

Layout detect_layout(const Source& source, const std::string& encoding,
                     std::optional<char> delimiter, ExpectedNames expected) {
  const Trial trial = best_trial(source, encoding, delimiter, expected);
  if (trial.failure && trial.header.rows == 0) {
    std::rethrow_exception(trial.failure);
  }
  if (trial.records.empty()) {
    throw Error(fmt::format("{} is empty", source.name()));
  }
  const auto header = trial.records.begin() + static_cast<std::ptrdiff_t>(trial.header.index);
  Layout layout{.dialect = trial.dialect,
                .fit = trial.header.fit,
                .header_may_be_short = trial.header.may_be_short,
                .header = *header,
                .titles = {trial.records.begin(), header},
                .first_line = header->line,
                .names = trial.header.names,
                .named_width = Record{.cells = trial.header.names}.filled_width()};
  const std::span<const Record> below(header + 1, trial.records.end());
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

}  // namespace mktfhe::regression

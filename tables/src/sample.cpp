#include "tables/src/sample.hpp"

#include <algorithm>
#include <tuple>

#include "tables/lent/text.hpp"
#include "tables/src/body.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/fixed_width.hpp"

namespace mktfhe::tables {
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

/// A sample, judged against others.
struct Trial : Sample {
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

  /// The records with numbers below the header, down to the first empty line after them.
  std::vector<Record> first_rows() const {
    std::vector<Record> rows;
    for (std::size_t i = header.index + 1; i < records.size(); ++i) {
      if (!rows.empty() && records[i].line > records[i - 1].line + 1) {
        break;
      }
      if (has_number(records[i]) && records[i].cells[0] != "#" &&
          !starts_as_note(records[i].cells[0])) {
        rows.push_back(records[i]);
      }
    }
    return rows;
  }

  /// The line of a row, which may have been split another way, fits the header.
  bool reads(const Record& row) const {
    const auto own = std::ranges::find(records, row.line, &Record::line);
    return header.fit != HeaderFit::mismatched && own != records.end() &&
           row.line > records[header.index].line && own->cells.size() == header.width;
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
  Trial trial{{.dialect = dialect}};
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

/// Split at every blank, a row such as `Mazda RX4 21` can pass for the header, and a title such as
/// `Table 1` for a row.
std::size_t header_of_words(const Trial& words, ExpectedNames expected) {
  const auto named = std::ranges::find_if(words.records, [&](const Record& record) {
    return !has_number(record) && has_expected_name(record.cells, expected);
  });
  if (named != words.records.end()) {
    return static_cast<std::size_t>(named - words.records.begin());
  }
  std::size_t index = words.header.index;
  while (index > 0 && has_number(words.records[index])) {
    --index;
  }
  return index;
}

/// The last resort, for aligned rows that the best trial would refuse.
std::optional<Trial> try_fixed_width(const Source& source, const Trial& best,
                                     std::uint64_t first_line, ExpectedNames expected) {
  Dialect dialect{best.dialect.encoding, ' '};
  Trial words = try_dialect(source, dialect, first_line, expected);
  words.header.index = header_of_words(words, expected);
  const std::vector<Record> rows = words.first_rows();
  if (std::ranges::all_of(rows, [&](const Record& row) { return best.reads(row); })) {
    return std::nullopt;
  }
  const Record& header = words.records[words.header.index];
  dialect.fixed_columns = find_fixed_columns(header, rows);
  if (dialect.fixed_columns.empty()) {
    return std::nullopt;
  }
  Trial trial = try_dialect(source, dialect, first_line, expected);
  const bool same_header =
      trial.header.fit == HeaderFit::exact && trial.records[trial.header.index].line == header.line;
  return same_header ? std::optional(std::move(trial)) : std::nullopt;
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

}  // namespace

Sample best_sample(const Source& source, const std::string& encoding, std::optional<char> delimiter,
                   ExpectedNames expected) {
  Decoder decoder(source, encoding);
  const std::string_view text = decoder.next();
  const auto declared = declared_delimiter(text);
  const std::uint64_t first_line = declared ? 2 : 1;
  std::optional<Trial> best;
  for (const Dialect& dialect : candidates(encoding, text, delimiter ? delimiter : declared)) {
    Trial trial = try_dialect(source, dialect, first_line, expected);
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
  if (best && best->dialect.aligned()) {
    if (auto fixed = try_fixed_width(source, *best, first_line, expected)) {
      best = std::move(fixed);
    }
  }
  return std::move(best).value_or(Trial{});
}

bool is_ruler(const Record& record) {
  const auto drawn = [](const std::string& cell) {
    return cell.find_first_not_of("-=+:_ ") == std::string::npos;
  };
  const auto is_long = [](const std::string& cell) { return cell.size() >= 3; };
  return record.cells[0].starts_with("```") ||
         (std::ranges::all_of(record.cells, drawn) && std::ranges::any_of(record.cells, is_long));
}

}  // namespace mktfhe::tables

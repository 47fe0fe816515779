#include "tables/lent/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "tables/lent/text.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/survey.hpp"

namespace mktfhe::tables {
namespace {

bool is_delimiter(char c) {
  return std::string_view("\t !#$%&*,/:;=@\\^_|~").find(c) != std::string_view::npos;
}

void check(const TableOptions& options) {
  if (options.delimiter) {
    parse_delimiter({&*options.delimiter, 1});
  }
  if (options.decimal) {
    parse_decimal_mark({&*options.decimal, 1});
  }
}

}  // namespace

char parse_delimiter(std::string_view flag) {
  for (const auto& [word, delimiter] :
       {std::pair{"tab", '\t'}, std::pair{"\\t", '\t'}, std::pair{"space", ' '},
        std::pair{"comma", ','}, std::pair{"semicolon", ';'}, std::pair{"pipe", '|'}}) {
    if (is_one_of(flag, {word})) {
      return delimiter;
    }
  }
  if (flag.size() != 1 || !is_delimiter(flag.front())) {
    throw Error(
        fmt::format("{} is not a delimiter: use comma, semicolon, tab, space, pipe, or a "
                    "punctuation mark that is not part of numbers",
                    quote(flag)));
  }
  return flag.front();
}

char parse_decimal_mark(std::string_view flag) {
  if (!is_one_of(flag, {".", "point", "dot", ",", "comma"})) {
    throw Error(fmt::format("{} is not a decimal mark: use point or comma", quote(flag)));
  }
  return is_one_of(flag, {",", "comma"}) ? ',' : '.';
}

struct Table::State {
  Source source;
  TableOptions options;
  Layout layout;
  Survey survey;
  std::vector<std::string> keys;

  State(Source opened, TableOptions given, ExpectedNames expected)
      : source(std::move(opened)), options(std::move(given)) {
    check(options);
    refuse_binary_formats(source);
    // A byte-order mark outranks the option, which may be meant for another of several files.
    if (const auto evident = evident_encoding(source); evident || options.encoding) {
      scan(evident ? *evident : options.encoding.value_or(""), expected);
    } else {
      scan_unknown_encoding(expected);
    }
    std::ranges::transform(layout.names, std::back_inserter(keys), name_key);
  }

  void scan(const std::string& encoding, ExpectedNames expected) {
    layout = detect_layout(source, encoding, options.delimiter, expected);
    survey = survey_rows(source, layout, options.decimal);
  }

  void scan_unknown_encoding(ExpectedNames expected) {
    try {
      scan("UTF-8", expected);
    } catch (const EncodingError&) {
      scan("Windows-1252", expected);
      survey.notes.push_back(
          fmt::format("{} is not UTF-8, and is read as Windows-1252; --encoding overrides that",
                      source.name()));
    }
  }

  /// The columns of exactly this name or, if there are none, of this name in any letter case.
  std::vector<std::size_t> find(std::string_view name) const {
    const std::string key = name_key(name);
    std::vector<std::size_t> exact;
    std::vector<std::size_t> loose;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (!key.empty() && keys[i] == key) {
        (layout.names[i] == name ? exact : loose).push_back(i);
      }
    }
    return exact.empty() ? loose : exact;
  }

  std::size_t index_of(std::string_view name) const {
    const std::vector<std::size_t> found = find(name);
    if (found.empty()) {
      throw Error(fmt::format("{} has no column {}; {}", source.name(), quote(name),
                              describe_header(name)));
    }
    if (found.size() > 1) {
      throw Error(fmt::format("{}, line {}: columns {} and {} are both called {}; rename one",
                              source.name(), layout.header.line, found[0] + 1, found[1] + 1,
                              quote(name)));
    }
    return found.front();
  }

  /// The real columns, and why a name that the user sees in the file is not among them.
  std::string describe_header(std::string_view wanted) const {
    std::vector<std::string> named = layout.names;
    std::erase(named, "");
    if (layout.fit == HeaderFit::absent) {
      return fmt::format(
          "line {} holds numbers where a header would hold names, so the columns "
          "are called {}",
          layout.header.line, quote_all(named));
    }
    std::string text =
        fmt::format("its header on line {} has {}", layout.header.line, quote_all(named));
    for (const Record& title : layout.titles) {
      if (std::ranges::count(title.cells, name_key(wanted), name_key) > 0) {
        return fmt::format("{}. If line {} is the header, the words on line {} are not numbers",
                           text, title.line, layout.header.line);
      }
    }
    return text;
  }

  /// The selected numbers' columns, and then the id's.
  std::vector<std::size_t> resolve(const Selection& selection) const {
    std::vector<std::string> names = selection.numbers;
    if (selection.id) {
      names.push_back(*selection.id);
    }
    std::vector<std::size_t> indices;
    for (const std::string& name : names) {
      const std::size_t index = index_of(name);
      if (std::ranges::count(indices, index) > 0) {
        throw Error(fmt::format("{}: column {} is used twice", source.name(), quote(name)));
      }
      indices.push_back(index);
    }
    return indices;
  }

  std::string locate(std::uint64_t line, std::string_view column) const {
    return fmt::format("{}, line {}, column {}", source.name(), line, quote(column));
  }

  /// Reads the first `values.size()` of these columns; any other is an id. Counts each missing cell
  /// in `gaps`, and is false if there is one and the row is to be dropped.
  bool read(const Record& record, std::span<const std::size_t> columns, std::span<Decimal> values,
            std::span<std::uint64_t> gaps) const {
    bool complete = true;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::string& cell = record.cells[columns[i]];
      try {
        bool present = !cell.empty();  // "NA" is a fine id: Namibia's.
        if (i < values.size()) {
          auto value = survey.formats[columns[i]].read(cell);
          present = value.has_value();
          values[i] = std::move(value).value_or(Decimal());
        }
        if (!present && !options.drop_missing) {
          throw Error(fmt::format("the value is missing ({}); --drop-missing leaves such rows out",
                                  cell.empty() ? "the cell is empty" : quote(cell)));
        }
        complete &= present;
        gaps[i] += present ? 0 : 1;
      } catch (const Error& error) {
        throw Error(
            fmt::format("{}: {}", locate(record.line, layout.names[columns[i]]), error.what()));
      }
    }
    return complete;
  }

  std::vector<std::string> notes_for(std::span<const std::size_t> columns) const {
    std::vector<std::string> notes = survey.notes;
    for (const std::size_t column : columns) {
      for (const std::string& assumption : survey.formats[column].assumptions) {
        notes.push_back(fmt::format("{}, column {}: {}", source.name(), quote(layout.names[column]),
                                    assumption));
      }
    }
    return notes;
  }
};

Table::Table(std::shared_ptr<const State> state) : state_(std::move(state)) {}

Table::Table(const std::filesystem::path& path, const TableOptions& options, ExpectedNames expected)
    : Table(std::make_shared<const State>(Source(path), options, expected)) {}

Table Table::from_bytes(std::string_view name, std::string_view bytes, const TableOptions& options,
                        ExpectedNames expected) {
  return Table(std::make_shared<const State>(Source(name, bytes), options, expected));
}

const std::string& Table::name() const { return state_->source.name(); }

const std::vector<std::string>& Table::columns() const { return state_->layout.names; }

bool Table::has_column(std::string_view name) const { return !state_->find(name).empty(); }

const std::string& Table::column_name(std::string_view name) const {
  return columns()[state_->index_of(name)];
}

std::vector<std::string> Table::numeric_columns() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < columns().size(); ++i) {
    if (state_->survey.formats[i].numeric && !names_row_numbers(columns()[i])) {
      names.push_back(columns()[i]);
    }
  }
  return names;
}

std::string_view Table::unit_of(std::string_view name) const {
  return state_->survey.formats[state_->index_of(name)].unit;
}

const std::vector<std::string>& Table::notes() const { return state_->survey.notes; }

std::string Table::locate(std::uint64_t line, std::string_view column) const {
  return state_->locate(line, column);
}

Reading Table::for_each_row(const Selection& selection,
                            const std::function<void(const Row&)>& visit) const {
  const Layout& layout = state_->layout;
  const std::vector<std::size_t> indices = state_->resolve(selection);
  std::vector<Decimal> values(selection.numbers.size());
  Reading reading{.notes = state_->notes_for(std::span(indices).first(values.size()))};
  std::vector<std::uint64_t> gaps(indices.size());
  std::uint64_t first_dropped = 0;
  bool id_noted = false;
  RecordReader reader(state_->source, layout.dialect);
  for (Record record; reader.next(record) && record.line <= state_->survey.last_line;) {
    if (record.line < layout.first_line || layout.kind_of_record(record) != RecordKind::row) {
      continue;
    }
    if (!layout.fits(record)) {
      throw Error(fmt::format("{} changed while it was being read", name()));
    }
    if (state_->read(record, indices, values, gaps)) {
      const auto id = selection.id ? std::string_view(record.cells[indices.back()]) : "";
      if (!id.empty() && is_missing(id) && !std::exchange(id_noted, true)) {
        reading.notes.push_back(fmt::format("{}: {} is read as an id; a missing one is left empty",
                                            locate(record.line, selection.id.value_or("")),
                                            quote(id)));
      }
      visit({reading.rows++, record.line, id, values});
    } else if (reading.dropped++ == 0) {
      first_dropped = record.line;
    }
  }
  if (reading.dropped > 0) {
    const auto most = std::ranges::max_element(gaps);
    const std::string cause =
        fmt::format("column {} lacks {}", quote(columns()[indices[most - gaps.begin()]]),
                    counted(*most, "value"));
    if (reading.rows == 0) {
      throw Error(
          fmt::format("{}: no row is left, since each has a missing value; {}", name(), cause));
    }
    reading.notes.push_back(
        fmt::format("{}: dropped {} with a missing value, the first on line {}; {}", name(),
                    counted(reading.dropped, "row"), first_dropped, cause));
  }
  return reading;
}

}  // namespace mktfhe::tables

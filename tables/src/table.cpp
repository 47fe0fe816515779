#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <optional>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/tables/table.hpp>

#include "tables/lent/text.hpp"
#include "tables/lent/units.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/content.hpp"
#include "tables/src/header.hpp"
#include "tables/src/missing.hpp"
#include "tables/src/units.hpp"

namespace mktfhe::tables {
namespace {

TableOptions checked(TableOptions options) {
  if (options.delimiter) {
    parse_delimiter({&*options.delimiter, 1});
  }
  if (options.decimal) {
    parse_decimal_mark({&*options.decimal, 1});
  }
  return options;
}

/// A column's name, in the forms by which it is found.
struct Key {
  std::string name;
  std::string stem;
  std::string unit;
  /// Without what it has in brackets, be that a unit or not.
  std::string bare;
};

Key key_of(std::string_view name) {
  Quantity quantity = quantity_of(name);
  return {name_key(name), name_key(quantity.stem), std::move(quantity.unit),
          name_key(name.substr(0, name.find_last_of("([")))};
}

/// How one pass reads the cells.
struct Rules {
  MissingCodes codes;
  std::vector<ColumnFormat> formats;
};

/// Sections and diagnoses are numbered 1.1 and 1.10, which are one number.
class LevelSpellings {
 public:
  /// The earlier spelling of this level, the first time that any fraction has two.
  std::optional<std::string> add(const std::string& level, const std::string& cell) {
    const auto number =
        found_ || level.find('.') == std::string::npos ? std::nullopt : Decimal::parse(level);
    if (!number || number->decimals() <= 0 || cells_.size() == max_levels) {
      return std::nullopt;
    }
    const std::string& first = cells_.try_emplace(*number, cell).first->second;
    found_ = first != cell;
    return found_ ? std::optional(first) : std::nullopt;
  }

 private:
  /// Keeps memory flat.
  static constexpr std::size_t max_levels = 1000;

  std::map<Decimal, std::string> cells_;
  bool found_ = false;
};

}  // namespace

struct Table::State {
  std::unique_ptr<const Content> content;
  const Outline& outline;
  TableOptions options;
  std::vector<Key> keys;

  State(std::unique_ptr<const Content> opened, TableOptions given)
      : content(std::move(opened)), outline(content->outline()), options(std::move(given)) {
    std::ranges::transform(outline.columns, std::back_inserter(keys), key_of);
  }

  /// The columns of exactly this name; or else of this name in any letter case; or else of this
  /// name with a unit in brackets added, left off or spelled another way.
  std::vector<std::size_t> find(std::string_view name) const {
    const std::string key = name_key(name);
    const Quantity wanted = quantity_of(name);
    const std::string stem = name_key(wanted.stem);
    std::array<std::vector<std::size_t>, 3> found;
    for (std::size_t i = 0; i < keys.size() && !key.empty(); ++i) {
      const std::string& unit = keys[i].unit;
      if (keys[i].name == key) {
        found[outline.columns[i] == name ? 0 : 1].push_back(i);
      } else if (keys[i].stem == stem &&
                 (unit.empty() || wanted.unit.empty() || is_same_unit(unit, wanted.unit))) {
        found[2].push_back(i);
      }
    }
    // Beside `temp (max)`, `temp (min)` is not the temperature in minutes.
    for (std::size_t i = 0; i < keys.size() && !found[2].empty(); ++i) {
      if (keys[i].bare == key && keys[i].stem != key) {
        found[2].insert(std::ranges::upper_bound(found[2], i), i);
      }
    }
    return !found[0].empty() ? found[0] : !found[1].empty() ? found[1] : found[2];
  }

  std::size_t index_of(std::string_view name) const {
    const std::vector<std::size_t> found = find(name);
    if (found.empty()) {
      const Quantity wanted = quantity_of(name);
      const auto other = std::ranges::find(keys, name_key(wanted.stem), &Key::stem);
      if (other != keys.end() && !wanted.unit.empty()) {
        throw DataError(fmt::format("{}: column {} is in {}, not in {}; convert one of them",
                                    outline.name, quote(wanted.stem), quote(other->unit),
                                    quote(wanted.unit)));
      }
      throw DataError(fmt::format("{} has no column {}; {}", outline.name, quote(name),
                                  content->describe_header(name)));
    }
    if (found.size() > 1) {
      throw DataError(fmt::format("{}: columns {} and {} are both called {}; rename one",
                                  outline.name, found[0] + 1, found[1] + 1, quote(name)));
    }
    return found.front();
  }

  /// The selected numbers' columns, the texts', and then the id's.
  std::vector<std::size_t> resolve(const Selection& selection) const {
    std::vector<std::string> names = selection.numbers;
    names.insert(names.end(), selection.texts.begin(), selection.texts.end());
    if (selection.id) {
      names.push_back(*selection.id);
    }
    std::vector<std::size_t> indices;
    for (const std::string& name : names) {
      const std::size_t index = index_of(name);
      if (std::ranges::count(indices, index) > 0) {
        throw InvalidArgument(
            fmt::format("{}: column {} is used twice", outline.name, quote(name)));
      }
      indices.push_back(index);
    }
    return indices;
  }

  std::string locate(std::uint64_t line, std::string_view column) const {
    return fmt::format("{}, {}, column {}", outline.name, content->place(line), quote(column));
  }

  /// A code that the table was not opened with has passed for a word or a number, and may have
  /// hidden its column's kind or decimal mark.
  Rules rules_for(const Selection& selection) const {
    std::vector<std::string> words = options.missing;
    std::ranges::copy_if(
        selection.missing, std::back_inserter(words),
        [&](const std::string& code) { return std::ranges::count(options.missing, code) == 0; });
    const MissingCodes codes(words);
    return {codes,
            words.size() > options.missing.size() ? content->formats_with(codes) : outline.formats};
  }

  /// Reads these columns as the values, the texts and then any id. Counts each missing cell
  /// in `gaps`, and is false if there is one and the row is to be dropped.
  bool read(std::uint64_t line, std::span<const std::string> cells,
            std::span<const std::size_t> columns, const Rules& rules, std::span<Decimal> values,
            std::span<std::string> texts, std::span<std::uint64_t> gaps) const {
    const MissingCodes& codes = rules.codes;
    bool complete = true;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::string& cell = cells[columns[i]];
      const ColumnFormat& format = rules.formats[columns[i]];
      try {
        bool present = !cell.empty();  // "NA" is a fine id: Namibia's.
        if (i < values.size()) {
          auto value = codes.has(cell) ? std::nullopt : format.read(cell);
          // The code -999 is not the day 1967-04-08, nor is 0 the answer no.
          present = value && (format.kind != ColumnKind::number || !codes.has(*value));
          values[i] = std::move(value).value_or(Decimal());
        } else if (i < values.size() + texts.size()) {
          auto text = codes.has(cell) ? std::nullopt : format.read_text(cell);
          present = text && !codes.has(*text);
          texts[i - values.size()] = std::move(text).value_or("");
        }
        if (!present && !options.drop_missing) {
          throw DataError(
              fmt::format("the value is missing ({}); `drop_missing` leaves such rows out",
                          cell.empty() ? "the cell is empty" : quote(cell)));
        }
        complete &= present;
        gaps[i] += present ? 0 : 1;
      } catch (const DataError& error) {
        throw DataError(
            fmt::format("{}: {}", locate(line, outline.columns[columns[i]]), error.what()));
      }
    }
    return complete;
  }

  std::vector<std::string> notes_for(std::span<const std::size_t> columns,
                                     const Rules& rules) const {
    std::vector<std::string> notes = outline.notes;
    for (const std::size_t column : columns) {
      for (const std::string& assumption : rules.formats[column].assumptions) {
        notes.push_back(fmt::format("{}, column {}: {}", outline.name,
                                    quote(outline.columns[column]), assumption));
      }
      for (const auto& [value, count] : rules.formats[column].likely_codes) {
        if (const Decimal code = Decimal::from_double(value).value_or(Decimal());
            !rules.codes.has(code)) {
          notes.push_back(
              fmt::format("{0}, column {1}: {2} is read as a number in {3}, but looks like a code "
                          "for a missing value; if it is one, give `missing` {2}",
                          outline.name, quote(outline.columns[column]), code.to_string(),
                          counted(count, "row")));
        }
      }
    }
    return notes;
  }
};

Table::Table(std::shared_ptr<const State> state) : state_(std::move(state)) {}

Table::Table(const std::filesystem::path& path, const TableOptions& options, ExpectedNames expected)
    : Table(std::make_shared<const State>(
          file_content(ByteSource(path), checked(options), expected), options)) {}

Table Table::from_bytes(std::string_view name, std::string_view bytes, const TableOptions& options,
                        ExpectedNames expected) {
  return Table(std::make_shared<const State>(
      file_content(ByteSource(name, bytes), checked(options), expected), options));
}

Table Table::from_columns(std::string_view name, std::vector<Column> columns,
                          const TableOptions& options) {
  return Table(std::make_shared<const State>(
      memory_content(name, std::move(columns), checked(options)), options));
}

const std::string& Table::name() const { return state_->outline.name; }

const TableOptions& Table::options() const { return state_->options; }

const std::vector<std::string>& Table::columns() const { return state_->outline.columns; }

bool Table::has_column(std::string_view name) const { return !state_->find(name).empty(); }

const std::string& Table::column_name(std::string_view name) const {
  return columns()[state_->index_of(name)];
}

std::vector<std::string> Table::numeric_columns() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < columns().size(); ++i) {
    const ColumnFormat& format = state_->outline.formats[i];
    if (format.kind == ColumnKind::number && !format.levels && !names_row_numbers(columns()[i])) {
      names.push_back(columns()[i]);
    }
  }
  return names;
}

std::string_view Table::unit_of(std::string_view name) const {
  const std::size_t column = state_->index_of(name);
  const std::string_view sign = state_->outline.formats[column].unit;
  const std::string& stated = state_->outline.units[column].empty() ? state_->keys[column].unit
                                                                    : state_->outline.units[column];
  return must_be_shown(sign) || stated.empty() ? sign : stated;
}

ColumnKind Table::kind_of(std::string_view name) const {
  const ColumnFormat& format = state_->outline.formats[state_->index_of(name)];
  return format.levels ? ColumnKind::text : format.kind;
}

std::span<const std::string> Table::levels_of(std::string_view name) const {
  const auto& levels = state_->outline.formats[state_->index_of(name)].levels;
  return levels ? *levels : std::span<const std::string>();
}

bool Table::counts_rows(std::string_view name) const {
  return state_->outline.formats[state_->index_of(name)].counts_rows;
}

const std::vector<std::string>& Table::notes() const { return state_->outline.notes; }

std::string Table::locate(std::uint64_t line, std::string_view column) const {
  return state_->locate(line, column);
}

Reading Table::for_each_row(const Selection& selection,
                            const std::function<void(const Row&)>& visit) const {
  const std::vector<std::size_t> indices = state_->resolve(selection);
  const Rules rules = state_->rules_for(selection);
  std::vector<Decimal> values(selection.numbers.size());
  std::vector<std::string> texts(selection.texts.size());
  Reading reading{.notes = state_->notes_for(std::span(indices).first(values.size()), rules)};
  std::vector<std::uint64_t> gaps(indices.size());
  std::uint64_t first_dropped = 0;
  bool id_noted = false;
  std::vector<LevelSpellings> spellings(texts.size());
  state_->content->for_each_row([&](std::uint64_t line, std::span<const std::string> cells) {
    if (state_->read(line, cells, indices, rules, values, texts, gaps)) {
      for (std::size_t i = 0; i < texts.size(); ++i) {
        const std::size_t column = indices[values.size() + i];
        if (const auto earlier = spellings[i].add(texts[i], cells[column])) {
          reading.notes.push_back(fmt::format(
              "{}: {} and {} are one number, so they are one level; if they are two, put a letter "
              "before each",
              locate(line, columns()[column]), quote(cells[column]), quote(*earlier)));
        }
      }
      const auto id = selection.id ? std::string_view(cells[indices.back()]) : "";
      if (!id.empty() && is_missing(id) && !std::exchange(id_noted, true)) {
        reading.notes.push_back(fmt::format("{}: {} is read as an id; a missing one is left empty",
                                            locate(line, selection.id.value_or("")), quote(id)));
      }
      visit({reading.rows++, line, id, values, texts});
    } else if (reading.dropped++ == 0) {
      first_dropped = line;
    }
  });
  if (reading.dropped > 0) {
    const auto most = std::ranges::max_element(gaps);
    const std::string cause =
        fmt::format("column {} lacks {}", quote(columns()[indices[most - gaps.begin()]]),
                    counted(*most, "value"));
    if (reading.rows == 0) {
      throw DataError(
          fmt::format("{}: no row is left, since each has a missing value; {}", name(), cause));
    }
    reading.notes.push_back(fmt::format("{}: dropped {} with a missing value, the first on {}; {}",
                                        name(), counted(reading.dropped, "row"),
                                        state_->content->place(first_dropped), cause));
  }
  return reading;
}

}  // namespace mktfhe::tables

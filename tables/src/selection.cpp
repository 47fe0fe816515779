#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include <mktfhe/error.hpp>

#include "tables/lent/missing.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/column_index.hpp"

namespace mktfhe::tables {
namespace {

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

/// Its slots are the selected columns: the numbers, the texts, and then any id.
class SelectionReader {
 public:
  SelectionReader(const Content& content, const TableOptions& options, const Selection& selection,
                  std::span<const std::size_t> columns)
      : content_(content),
        outline_(content.outline()),
        options_(options),
        selection_(selection),
        columns_(columns),
        values_(selection.numbers.size()),
        texts_(selection.texts.size()),
        spellings_(texts_.size()),
        gaps_(columns.size()),
        reading_{.notes = outline_.notes} {
    std::vector<std::string> codes = options.missing;
    std::ranges::copy_if(
        selection.missing, std::back_inserter(codes),
        [&](const std::string& code) { return std::ranges::count(options.missing, code) == 0; });
    codes_ = MissingCodes::by_column(codes, outline_.columns);
    std::ranges::copy_if(codes, std::back_inserter(bare_codes_),
                         [](const std::string& code) { return split_code(code).column.empty(); });
    // A code that the table was not opened with has passed for a word or a number, and may have
    // hidden its column's kind or decimal mark.
    formats_ =
        codes.size() > options.missing.size() ? content.formats_with(codes_) : outline_.formats;
    for (std::size_t slot = 0; slot < values_.size(); ++slot) {
      note_assumptions(slot);
    }
    for (std::size_t i = 0; i < texts_.size(); ++i) {
      formats_[columns[values_.size() + i]].has_plus |=
          std::ranges::count(selection.with_plus, selection.texts[i]) > 0;
    }
  }

  /// Empty for a row that is dropped.
  std::optional<Row> read(std::uint64_t line, std::span<const std::string> cells) {
    bool complete = true;
    for (std::size_t slot = 0; slot < columns_.size(); ++slot) {
      try {
        complete &= read_cell(slot, cells[columns_[slot]]);
      } catch (const DataError& error) {
        throw DataError(content_.locate(line, name(slot)), error.what());
      }
    }
    if (!complete) {
      first_dropped_ = reading_.dropped++ == 0 ? line : first_dropped_;
      return std::nullopt;
    }
    note_spellings(line, cells);
    return Row{reading_.rows++, line, read_id(line, cells), values_, texts_};
  }

  Reading finish() && {
    if (reading_.dropped > 0) {
      const auto most = std::ranges::max_element(gaps_);
      const std::string cause = fmt::format("column {} lacks {}", quote(name(most - gaps_.begin())),
                                            counted(*most, "value"));
      if (reading_.rows == 0) {
        throw DataError(content_.locate(0, ""),
                        "no row is left, since each has a missing value; " + cause);
      }
      reading_.notes.push_back(
          fmt::format("{}: dropped {} with a missing value, the first on {} {}; {}", outline_.name,
                      counted(reading_.dropped, "row"), content_.in_memory() ? "row" : "line",
                      first_dropped_, cause));
    }
    return std::move(reading_);
  }

 private:
  const std::string& name(std::size_t slot) const { return outline_.columns[columns_[slot]]; }

  /// False for a missing value, whose row is to be dropped.
  bool read_cell(std::size_t slot, const std::string& cell) {
    const ColumnFormat& format = formats_[columns_[slot]];
    const MissingCodes& codes = codes_[columns_[slot]];
    bool present = !cell.empty();  // "NA" is a fine id: Namibia's.
    if (slot < values_.size()) {
      auto value = codes.has(cell) ? std::nullopt : format.read(cell);
      // The code -999 is not the day 1967-04-08, nor is 0 the answer no.
      present = value && (format.kind != ColumnKind::number || !codes.has(*value));
      values_[slot] = std::move(value).value_or(Decimal());
    } else if (slot < values_.size() + texts_.size()) {
      auto text = codes.has(cell) ? std::nullopt : format.read_text(cell);
      present = text && !codes.has(*text);
      texts_[slot - values_.size()] = std::move(text).value_or("");
    }
    if (!present && !options_.drop_missing) {
      const bool may_be_zero = slot < values_.size() && is_dash(cell);  // as accountants write it
      throw DataError(
          fmt::format("the value is missing ({}); {}`drop_missing` leaves such rows out",
                      cell.empty() ? "the cell is empty" : quote(cell),
                      may_be_zero ? "write 0 if it stands for zero, or else " : ""));
    }
    if (!present && slot < values_.size()) {
      note_code_among_values(slot, cell);
    }
    gaps_[slot] += present ? 0 : 1;
    return present;
  }

  /// 9 may be a code on a scale of 1 to 5, and a true count of years in the next column.
  void note_code_among_values(std::size_t slot, const std::string& cell) {
    const ColumnFormat& format = formats_[columns_[slot]];
    const auto numeral = read_numeral(cell, format.decimal_mark.value_or('.'));
    if (!numeral || !format.could_hold(numeral->approximate())) {
      return;
    }
    const auto code =
        std::ranges::find(bare_codes_, Decimal::parse(numeral->plain), &Decimal::parse);
    if (code != bare_codes_.end() && inside_noted_.insert(slot).second) {
      reading_.notes.push_back(fmt::format(
          "{0}, column {1}: {2} is dropped as missing, but fits the column's other values; "
          "if it is a code only in another column, give `missing` COLUMN={2}",
          outline_.name, quote(name(slot)), *code));
    }
  }

  std::string_view read_id(std::uint64_t line, std::span<const std::string> cells) {
    if (!selection_.id) {
      return "";
    }
    const std::string& id = cells[columns_.back()];
    if (is_missing(id) && !std::exchange(id_noted_, true)) {
      reading_.notes.push_back(fmt::format("{}: {} is read as an id; a missing one is left empty",
                                           content_.locate(line, *selection_.id).to_string(),
                                           quote(id)));
    }
    return id;
  }

  void note_assumptions(std::size_t slot) {
    const ColumnFormat& format = formats_[columns_[slot]];
    const std::string start = fmt::format("{}, column {}: ", outline_.name, quote(name(slot)));
    for (const std::string& assumption : format.assumptions) {
      reading_.notes.push_back(start + assumption);
    }
    for (const auto& [value, count] : format.likely_codes) {
      if (const Decimal code = Decimal::from_double(value).value_or(Decimal());
          !codes_[columns_[slot]].has(code)) {
        reading_.notes.push_back(
            fmt::format("{0}{1} is read as a number in {2}, but looks like a code "
                        "for a missing value; if it is one, give `missing` {1}, or COLUMN={1} for "
                        "this column alone",
                        start, code.to_string(), counted(count, "row")));
      }
    }
  }

  void note_spellings(std::uint64_t line, std::span<const std::string> cells) {
    for (std::size_t i = 0; i < texts_.size(); ++i) {
      const std::size_t slot = values_.size() + i;
      const std::string& cell = cells[columns_[slot]];
      if (const auto earlier = spellings_[i].add(texts_[i], cell)) {
        reading_.notes.push_back(fmt::format(
            "{}: {} and {} are one number, so they are one level; if they are two, put a letter "
            "before each",
            content_.locate(line, name(slot)).to_string(), quote(cell), quote(*earlier)));
      }
    }
  }

  const Content& content_;
  const Outline& outline_;
  const TableOptions& options_;
  const Selection& selection_;
  std::span<const std::size_t> columns_;
  /// For each of the table's columns.
  std::vector<MissingCodes> codes_;
  /// Those that hold in every column.
  std::vector<std::string> bare_codes_;
  std::set<std::size_t> inside_noted_;
  std::vector<ColumnFormat> formats_;
  std::vector<Decimal> values_;
  std::vector<std::string> texts_;
  std::vector<LevelSpellings> spellings_;
  /// For each slot, its missing values.
  std::vector<std::uint64_t> gaps_;
  std::uint64_t first_dropped_ = 0;
  bool id_noted_ = false;
  Reading reading_;
};

}  // namespace

Reading read_selection(const Content& content, const TableOptions& options,
                       const Selection& selection, std::span<const std::size_t> columns,
                       const std::function<void(const Row&)>& visit) {
  SelectionReader reader(content, options, selection, columns);
  content.for_each_row([&](std::uint64_t line, std::span<const std::string> cells) {
    if (const std::optional<Row> row = reader.read(line, cells)) {
      visit(*row);
    }
  });
  return std::move(reader).finish();
}

}  // namespace mktfhe::tables

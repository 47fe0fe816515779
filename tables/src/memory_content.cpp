#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <utility>
#include <variant>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"
#include "tables/src/column_tally.hpp"
#include "tables/src/content.hpp"
#include "tables/src/units.hpp"

namespace mktfhe::tables {
namespace {

/// fmt writes the shortest digits that round to the double, and `nan` and `inf` as files do.
std::string as_cell(double value) { return fmt::format("{}", value); }

std::string as_cell(const std::string& text) { return std::string(trim(text)); }

std::size_t length_of(const Column& column) {
  return std::visit([](const auto& cells) { return cells.size(); }, column.cells);
}

/// A schema takes `01` and `1` for one level, so a category must not have both. Empty if it has
/// not.
std::string doubled_level(const std::vector<std::string>& cells) {
  std::map<Decimal, std::string_view> spellings;
  for (const std::string& cell : cells) {
    if (const auto number = Decimal::parse(trim(cell))) {
      const std::string_view first = spellings.try_emplace(*number, trim(cell)).first->second;
      if (first != trim(cell)) {
        return fmt::format(
            "the levels {} and {} are one number; spell them alike, or put a letter before each",
            quote(first), quote(cell));
      }
    }
  }
  return "";
}

ColumnFormat format_of(const Column& column, const MissingCodes& codes, std::optional<char> mark) {
  ColumnTally tally;
  std::visit(
      [&](const auto& values) {
        for (const auto& value : values) {
          const std::string cell = as_cell(value);
          tally.add(codes.blanked(cell));
        }
      },
      column.cells);
  const bool doubles = std::holds_alternative<std::vector<double>>(column.cells);
  ColumnFormat format = column_formats({&tally, 1}, ',', doubles ? '.' : mark).front();
  format.kind = doubles ? ColumnKind::number : format.kind;
  if (column.levels && !doubles) {
    format.objection = doubled_level(std::get<std::vector<std::string>>(column.cells));
    std::vector<std::string>& levels = format.levels.emplace();
    for (const std::string& level : *column.levels) {
      levels.push_back(composed(clean_name(level)));
    }
  }
  return format;
}

class MemoryContent final : public Content {
 public:
  MemoryContent(std::string_view name, std::vector<Column> columns, const TableOptions& options)
      : columns_(std::move(columns)),
        decimal_mark_(options.decimal),
        outline_{.name = display_name(name)} {
    for (const Column& column : columns_) {
      if (length_of(column) != rows()) {
        throw InvalidArgument(fmt::format(
            "{}: column {} has {}, but column {} has {}", outline_.name, quote(column.name),
            counted(length_of(column), "row"), quote(columns_.front().name), rows()));
      }
      outline_.columns.push_back(clean_name(column.name));
      outline_.units.push_back(stated_unit(trim(column.unit)));
    }
    outline_.formats = formats_with(MissingCodes::by_column(options.missing, outline_.columns));
    if (rows() == 0) {
      throw DataError(fmt::format("{} has no rows", outline_.name));
    }
  }

  const Outline& outline() const override { return outline_; }

  bool in_memory() const override { return true; }

  std::string describe_header(std::string_view /*wanted*/) const override {
    return "it has " + quote_all(outline_.columns);
  }

  std::vector<ColumnFormat> formats_with(std::span<const MissingCodes> codes) const override {
    std::vector<ColumnFormat> formats(columns_.size());
    for (std::size_t i = 0; i < formats.size(); ++i) {
      formats[i] = format_of(columns_[i], codes[i], decimal_mark_);
    }
    return formats;
  }

  void for_each_row(const Visitor& visit) const override {
    std::vector<std::string> cells(columns_.size());
    for (std::size_t row = 0; row < rows(); ++row) {
      for (std::size_t i = 0; i < cells.size(); ++i) {
        cells[i] =
            std::visit([&](const auto& column) { return as_cell(column[row]); }, columns_[i].cells);
      }
      visit(row + 1, cells);
    }
  }

 private:
  std::size_t rows() const { return columns_.empty() ? 0 : length_of(columns_.front()); }

  std::vector<Column> columns_;
  std::optional<char> decimal_mark_;
  Outline outline_;
};

}  // namespace

std::unique_ptr<const Content> memory_content(std::string_view name, std::vector<Column> columns,
                                              const TableOptions& options) {
  return std::make_unique<const MemoryContent>(name, std::move(columns), options);
}

}  // namespace mktfhe::tables

#include <utility>

#include <mktfhe/tables/table.hpp>

#include "tables/lent/units.hpp"
#include "tables/src/column_index.hpp"
#include "tables/src/content.hpp"
#include "tables/src/header.hpp"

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

}  // namespace

struct Table::State {
  std::unique_ptr<const Content> content;
  const Outline& outline;
  TableOptions options;
  ColumnIndex index;

  State(std::unique_ptr<const Content> opened, TableOptions given)
      : content(std::move(opened)),
        outline(content->outline()),
        options(std::move(given)),
        index(*content) {}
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

bool Table::has_column(std::string_view name) const { return !state_->index.find(name).empty(); }

const std::string& Table::column_name(std::string_view name) const {
  return columns()[state_->index.index_of(name)];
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
  const std::size_t column = state_->index.index_of(name);
  const std::string_view sign = state_->outline.formats[column].unit;
  const std::string& in_row = state_->outline.units[column];
  const std::string& stated = in_row.empty() ? state_->index.unit_in_name(column) : in_row;
  return must_be_shown(sign) || stated.empty() ? sign : stated;
}

ColumnKind Table::kind_of(std::string_view name) const {
  const ColumnFormat& format = state_->outline.formats[state_->index.index_of(name)];
  return format.levels ? ColumnKind::text : format.kind;
}

std::span<const std::string> Table::levels_of(std::string_view name) const {
  const auto& levels = state_->outline.formats[state_->index.index_of(name)].levels;
  return levels ? *levels : std::span<const std::string>();
}

bool Table::has_plus(std::string_view name) const {
  return state_->outline.formats[state_->index.index_of(name)].has_plus;
}

bool Table::counts_rows(std::string_view name) const {
  return state_->outline.formats[state_->index.index_of(name)].counts_rows;
}

const std::vector<std::string>& Table::notes() const { return state_->outline.notes; }

Place Table::locate(std::uint64_t line, std::string_view column) const {
  return state_->content->locate(line, column);
}

Reading Table::for_each_row(const Selection& selection,
                            const std::function<void(const Row&)>& visit) const {
  return read_selection(*state_->content, options(), selection, state_->index.resolve(selection),
                        visit);
}

}  // namespace mktfhe::tables

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"
#include "tables/src/column_tally.hpp"
#include "tables/src/content.hpp"
#include "tables/src/survey.hpp"

namespace mktfhe::tables {
namespace {

class FileContent final : public Content {
 public:
  FileContent(ByteSource source, const TableOptions& options, ExpectedNames expected)
      : source_(std::move(source)), decimal_mark_(options.decimal) {
    refuse_binary_formats(source_);
    // A byte-order mark outranks the option, which may be meant for another of several files.
    if (const auto evident = evident_encoding(source_); evident || options.encoding) {
      scan(evident ? *evident : options.encoding.value_or(""), options, expected);
      return;
    }
    try {
      scan("UTF-8", options, expected);
    } catch (const EncodingError&) {
      scan("Windows-1252", options, expected);
      outline_.notes.push_back(
          fmt::format("{} is not UTF-8, and is read as Windows-1252; `encoding` overrides that",
                      source_.name()));
    }
  }

  const Outline& outline() const override { return outline_; }

  bool in_memory() const override { return false; }

  std::string describe_header(std::string_view wanted) const override {
    std::vector<std::string> named = layout_.names;
    std::erase(named, "");
    if (layout_.fit == HeaderFit::absent) {
      return fmt::format(
          "line {} holds numbers where a header would hold names, so the columns are called {}",
          layout_.header.line, quote_all(named));
    }
    std::string text =
        fmt::format("its header on line {} has {}", layout_.header.line, quote_all(named));
    for (const Record& title : layout_.titles) {
      if (std::ranges::count(title.cells, name_key(wanted), name_key) > 0) {
        return fmt::format("{}. If line {} is the header, the words on line {} are not numbers",
                           text, title.line, layout_.header.line);
      }
    }
    return text;
  }

  std::vector<ColumnFormat> formats_with(std::span<const MissingCodes> codes) const override {
    std::vector<ColumnTally> tallies(layout_.names.size());
    for_each_row([&](std::uint64_t /*line*/, std::span<const std::string> cells) {
      for (std::size_t i = 0; i < std::min(cells.size(), tallies.size()); ++i) {
        tallies[i].add(codes[i].blanked(cells[i]));
      }
    });
    std::vector<ColumnFormat> formats =
        column_formats(tallies, layout_.dialect.delimiter, decimal_mark_);
    for (std::size_t i = 0; i < formats.size(); ++i) {
      formats[i].objection = outline_.formats[i].objection;
    }
    return formats;
  }

  void for_each_row(const Visitor& visit) const override {
    RecordReader reader(source_, layout_.dialect);
    for (Record record; reader.next(record) && record.line <= last_line_;) {
      if (record.line < layout_.first_line || layout_.kind_of_record(record) != RecordKind::row) {
        continue;
      }
      if (!layout_.fits(record)) {
        throw DataError(fmt::format("{} changed while it was being read", source_.name()));
      }
      visit(record.line, record.cells);
    }
  }

 private:
  void scan(const std::string& encoding, const TableOptions& options, ExpectedNames expected) {
    layout_ = detect_layout(source_, encoding, options.delimiter, expected);
    Survey survey = survey_rows(source_, layout_, options);
    layout_.first_line = survey.first_line;
    last_line_ = survey.last_line;
    outline_ = {source_.name(), layout_.names, layout_.units, std::move(survey.formats),
                std::move(survey.notes)};
    if (layout_.split_label) {
      outline_.formats[1].objection = fmt::format(
          "the rows have one cell more than the header, so this column may be the end of labels "
          "such as {}; quote the labels, add a name for the first column, or leave this one out of "
          "`features`",
          quote(*layout_.split_label));
    }
  }

  ByteSource source_;
  std::optional<char> decimal_mark_;
  Layout layout_;
  std::uint64_t last_line_ = 0;
  Outline outline_;
};

}  // namespace

std::unique_ptr<const Content> file_content(ByteSource source, const TableOptions& options,
                                            ExpectedNames expected) {
  return std::make_unique<const FileContent>(std::move(source), options, expected);
}

}  // namespace mktfhe::tables

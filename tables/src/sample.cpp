#include "tables/src/sample.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "tables/src/body.hpp"
#include "tables/src/cell.hpp"

namespace mktfhe::tables {
namespace {

constexpr std::size_t sample_records = 300;
constexpr std::size_t sample_bytes = std::size_t{1} << 21;

auto merit(const Sample& sample) {
  const Header& header = sample.header;
  return std::tuple(header.fit >= HeaderFit::row_names, header.width > 1, header.rows,
                    !sample.dialect.aligned(), header.numbers, header.fit,
                    -static_cast<std::ptrdiff_t>(header.words));
}

Sample read_sample(const Sampler& sampler, const Dialect& dialect) {
  Sample sample{.dialect = dialect};
  RecordReader reader(sampler.source, dialect);
  Record record;
  std::size_t bytes = 0;
  try {
    while (sample.records.size() < sample_records && bytes < sample_bytes && reader.next(record)) {
      if (record.line >= sampler.first_line && !record.empty() && !is_ruler(record)) {
        sample.records.push_back(record);
        for (const std::string& cell : record.cells) {
          bytes += sizeof(std::string) + cell.size();
        }
      }
    }
  } catch (const EncodingError&) {
    throw;
  } catch (const Error&) {
    sample.failure = std::current_exception();
  }
  if (!sample.records.empty()) {
    sample.header = find_header(sample.records, dialect, sampler.expected);
  }
  return sample;
}

bool has_opening_apostrophe(const Record& record) {
  return std::ranges::any_of(record.cells,
                             [](const std::string& cell) { return cell.starts_with('\''); });
}

}  // namespace

// It takes numbers to speak against another dialect, and a header to excuse its failure.
bool Sample::beats(const Sample& other) const {
  return header.rows > 0 && merit(*this) > merit(other) &&
         (!other.failure || header.fit >= HeaderFit::row_names);
}

std::vector<Record> Sample::first_rows() const {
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

const Record* Sample::own_row(const Record& row) const {
  const auto own = std::ranges::find(records, row.line, &Record::line);
  const bool fits = header.fit != HeaderFit::mismatched && own != records.end() &&
                    row.line > records[header.index].line && own->cells.size() == header.width;
  return fits ? &*own : nullptr;
}

Sample Sampler::take(Dialect dialect) const {
  Sample plain = read_sample(*this, dialect);
  if (std::ranges::none_of(plain.records, has_opening_apostrophe)) {
    return plain;
  }
  dialect.single_quotes = true;
  Sample quoted = read_sample(*this, dialect);
  const auto fitting = [](const Sample& sample) {
    return std::pair(sample.header.fit >= HeaderFit::row_names, sample.header.rows);
  };
  const bool better =
      fitting(quoted) > fitting(plain) ||
      (fitting(quoted) == fitting(plain) && quoted.header.names != plain.header.names);
  return better ? std::move(quoted) : std::move(plain);
}

bool is_ruler(const Record& record) {
  const auto drawn = [](const std::string& cell) {
    return cell.find_first_not_of("-=+:_| ") == std::string::npos;
  };
  const auto is_long = [](const std::string& cell) { return cell.size() >= 3; };
  return record.cells[0].starts_with("```") ||
         (std::ranges::all_of(record.cells, drawn) && std::ranges::any_of(record.cells, is_long));
}

}  // namespace mktfhe::tables

#include "regression/src/protocol/paths.hpp"

#include <fmt/format.h>

#include <mktfhe/error.hpp>
#include <system_error>

#include "mktfhe/lent/files/atomic_file.hpp"
#include "mktfhe/lent/files/header.hpp"
#include "regression/src/protocol/study_file.hpp"

namespace mktfhe::regression {
namespace {

constexpr std::uint64_t max_text_bytes = 1U << 20U;

void refuse_container(const Path& path, std::string_view expected) {
  std::error_code ignored;
  // A look at a pipe would take its first bytes away.
  if (!std::filesystem::is_regular_file(path, ignored)) {
    return;
  }
  if (const auto kind = detail::claimed_kind(path)) {
    throw FormatError(fmt::format("{} is of the kind \"{}\", where {} is expected",
                                  detail::display_name(path), name_of(*kind), expected));
  }
}

}  // namespace

bool same_file(const Path& a, const Path& b) {
  std::error_code ignored;
  const auto resolved = [&](const Path& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
  };
  return std::filesystem::equivalent(a, b, ignored) ||
         (!resolved(a).empty() && resolved(a) == resolved(b));
}

void require_safe_output(const Path& output, std::span<const Path> inputs) {
  for (const Path& input : inputs) {
    if (same_file(output, input == "-" ? "/dev/stdin" : input)) {
      throw InvalidArgument(fmt::format("writing {} would replace {}, which is still needed",
                                        detail::display_name(output), detail::display_name(input)));
    }
  }
  if (holds_study(output)) {
    throw InvalidArgument(
        fmt::format("writing {} would replace a study, without which its keys are useless",
                    detail::display_name(output)));
  }
  detail::require_writable(output);
}

Table open_table(const Path& path, const TableOptions& options, ExpectedNames expected) {
  refuse_container(path, "a table");
  return Table(path, options, expected);
}

std::string read_small_text(const Path& path) {
  refuse_container(path, "a JSON file");
  const detail::File file = detail::File::open(path);
  if (file.size() > max_text_bytes) {
    throw FormatError(fmt::format("{} is too large for a schema or a study", file.name()));
  }
  std::string text(file.size(), '\0');
  file.read_at(0, std::as_writable_bytes(std::span(text)));
  return tables::as_utf8(file.name(), text);
}

std::vector<Table> open_tables(std::span<const Path> paths, const TableOptions& options,
                               ExpectedNames expected) {
  std::vector<Table> tables;
  for (const Path& path : paths) {
    for (const Path& earlier : paths.first(tables.size())) {
      if (same_file(earlier, path)) {
        throw InvalidArgument(fmt::format("the same data is given twice: {} and {} are one file",
                                          detail::display_name(earlier),
                                          detail::display_name(path)));
      }
    }
    tables.push_back(open_table(path, options, expected));
  }
  return tables;
}

}  // namespace mktfhe::regression

#include <fmt/format.h>

#include <system_error>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/paths.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/atomic_file.hpp"
#include "base/lent/file.hpp"
#include "regression/src/study/outside.hpp"
#include "regression/src/study/study_file.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

/// Also through links, and whether or not the file exists.
bool same_file(const Path& a, const Path& b) {
  std::error_code ignored;
  const auto resolved = [&](const Path& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
  };
  return std::filesystem::equivalent(a, b, ignored) ||
         (!resolved(a).empty() && resolved(a) == resolved(b));
}

/// Past links and second mounts, and whether or not `path` exists.
bool lies_in(const Path& path, const Path& folder) {
  std::error_code ignored;
  // Twice, since a ".." that cancels a missing folder can uncover a link.
  const auto resolved = [&](const Path& p) {
    return std::filesystem::weakly_canonical(p, ignored);
  };
  for (Path place = resolved(resolved(std::filesystem::absolute(path, ignored)));;
       place = place.parent_path()) {
    if (std::filesystem::equivalent(place, folder, ignored)) {
      return true;
    }
    if (!place.has_relative_path()) {
      return false;
    }
  }
}

}  // namespace

bool holds_study(const Path& path) {
  try {
    return std::filesystem::is_regular_file(path) && calls_itself_study(read_small_text(path));
  } catch (const std::runtime_error&) {
    return false;  // Unreadable, too large, or one of our binary files.
  }
}

void require_safe_output(const Path& output, std::span<const Path> inputs) {
  for (const Path& input : inputs) {
    if (same_file(output, input == "-" ? "/dev/stdin" : input)) {
      throw InvalidArgument(fmt::format("writing {} would replace {}, which is still needed",
                                        display_name(output), display_name(input)));
    }
  }
  if (holds_study(output)) {
    throw InvalidArgument(
        fmt::format("writing {} would replace a study, without which its keys are useless",
                    display_name(output)));
  }
  detail::require_writable(output);
}

void require_outside(const Path& path, std::string_view what, const Path& shared) {
  if (lies_in(path, shared)) {
    throw InvalidArgument(
        fmt::format("{} {} is inside the shared folder {}, which others read: choose a place "
                    "outside it",
                    what, display_name(path), display_name(shared)));
  }
}

void make_folder(const Path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) {
    throw detail::FileError("make the folder", display_name(folder), error.value());
  }
}

Table open_table(const Path& path, const TableOptions& options,
                 std::span<const std::string> expected_names) {
  std::error_code ignored;
  // A look at a pipe would take its first bytes away.
  if (std::filesystem::is_regular_file(path, ignored)) {
    refuse_container(path, "a table");
  }
  return Table(path, options, expected_names);
}

Table open_table(const Path& path, TableOptions options, const Schema& schema) {
  options.missing.insert(options.missing.end(), schema.missing().begin(), schema.missing().end());
  return open_table(path, options, schema.names());
}

std::vector<Table> open_tables(std::span<const Path> paths, const TableOptions& options,
                               std::span<const std::string> expected_names) {
  std::vector<Table> tables;
  for (const Path& path : paths) {
    for (const Path& earlier : paths.first(tables.size())) {
      if (same_file(earlier, path)) {
        throw InvalidArgument(fmt::format("the same data is given twice: {} and {} are one file",
                                          display_name(earlier), display_name(path)));
      }
    }
    tables.push_back(open_table(path, options, expected_names));
  }
  return tables;
}

}  // namespace mktfhe::regression

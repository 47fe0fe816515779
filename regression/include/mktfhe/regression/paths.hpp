// Guards on the paths that a user gives.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

/// Whether the file calls itself a study, valid or not.
bool holds_study(const std::filesystem::path& path);

/// Throws if writing `output` would fail, or would replace a secret key, a study or one of
/// `inputs`.
void require_safe_output(const std::filesystem::path& output,
                         std::span<const std::filesystem::path> inputs);

/// With its parents, unless it exists.
void make_folder(const std::filesystem::path& folder);

/// Refuses a binary file of ours by its kind, so that no message can quote a secret's bytes.
Table open_table(const std::filesystem::path& path, const TableOptions& options,
                 std::span<const std::string> expected_names);

/// For a schema, whose missing codes count from the first look at the file.
Table open_table(const std::filesystem::path& path, TableOptions options, const Schema& schema);

/// Also refuses a file that is given twice.
std::vector<Table> open_tables(std::span<const std::filesystem::path> paths,
                               const TableOptions& options,
                               std::span<const std::string> expected_names);

}  // namespace mktfhe::regression

// Guards on the paths that a user gives.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

using Path = std::filesystem::path;

/// Also through links, and whether or not the file exists.
bool same_file(const Path& a, const Path& b);

/// Throws if writing `output` would fail, or would replace a secret key or one of `inputs`.
void require_safe_output(const Path& output, std::span<const Path> inputs);

/// Both refuse a binary file of ours by its kind, so that no message can quote a secret's bytes.
Table open_table(const Path& path, const TableOptions& options, ExpectedNames expected);
std::string read_small_text(const Path& path);

/// Throws if a file is given twice.
std::vector<Table> open_tables(std::span<const Path> paths, const TableOptions& options,
                               ExpectedNames expected);

}  // namespace mktfhe::regression

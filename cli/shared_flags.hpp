// Flags and operands that mean the same in several commands.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/regression/paths.hpp>
#include <mktfhe/regression/regress.hpp>
#include <mktfhe/regression/study.hpp>

#include "cli/support/flags.hpp"

namespace mktfhe::cli {

using Path = std::filesystem::path;

enum class Format { text, json, csv };

/// More than any preset carries, so that the preset gets to say how many it does.
inline constexpr int most_parties = 1000;

/// For `RegressOptions` and `DraftOptions` alike.
template <typename Columns>
void add_column_flags(Flags& flags, Columns& columns) {
  flags.option("target", "COL", columns.target, "the column to explain (required)").required();
  flags.option("features", "A,B", columns.features,
               "the columns to explain it by, of which those of text are categories (default: "
               "every other named numeric column)");
  flags.option("categorical", "A,B", columns.categorical,
               "features that are categories, whether they hold text or numbers");
  flags.option("weights", "COL", columns.weights, "weight each row by this column");
  flags.option("id", "COL", columns.id,
               "match rows by this column when the files hold different columns; its values "
               "become public");
}

void add_table_flags(Flags& flags, regression::TableOptions& options);
void add_no_intercept_flag(Flags& flags, bool& intercept);
/// The family, the ridge and what is released.
void add_model_flags(Flags& flags, regression::ModelOptions& model);
void add_precision_flag(Flags& flags, std::optional<int>& precision);
/// The method and its settings, but not the intercept.
void add_solver_flags(Flags& flags, regression::ModelOptions& model);
void add_encrypt_flag(Flags& flags, std::optional<regression::Encryption>& encryption);
void add_scheme_flags(Flags& flags, std::string& parameters, KeyMode& keys);
void add_gate_flags(Flags& flags, regression::ServerOptions& options);
void add_unmatched_flag(Flags& flags, regression::ServerOptions& options);
/// With those two, and those of a dry run.
void add_server_flags(Flags& flags, regression::ServerOptions& options);
/// Between checkpoints.
void add_interval_flag(Flags& flags, std::optional<double>& seconds);
void add_clear_predict_flag(Flags& flags, std::optional<Path>& rows);
void add_json_flag(Flags& flags, Format& format);
void add_csv_flag(Flags& flags, Format& format);

/// Throws if settings of descent are given for the formula.
void check_solver_flags(const regression::ModelOptions& model);

/// Warns of its parameters.
regression::Study open_study(const Path& path);

std::vector<Path> paths_from(const std::vector<std::string>& operands, std::size_t first = 0);
std::vector<Source> sources_from(std::span<const Path> paths);

}  // namespace mktfhe::cli

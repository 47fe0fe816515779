// Flags and operands that mean the same in several commands.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/regression/paths.hpp>
#include <mktfhe/regression/regress.hpp>
#include <mktfhe/regression/set_up.hpp>
#include <mktfhe/regression/study.hpp>

#include "cli/support/flags.hpp"

namespace mktfhe::cli {

using Path = std::filesystem::path;

enum class Format { text, json, csv };

/// More than any preset carries, so that the preset gets to say how many it does.
inline constexpr int most_parties = 1000;

void add_column_flags(Flags& flags, std::string& target, regression::Columns& columns);
void add_table_flags(Flags& flags, tables::TableOptions& options);
void add_min_count_flag(Flags& flags, std::uint32_t& min_count);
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
/// `usual` is the file that is read without it.
void add_invitation_flag(Flags& flags, std::optional<Source>& invitation,
                         const Path& usual = regression::InvitationFiles().members);
void add_new_ledger_flag(Flags& flags, bool& new_ledger);
void add_json_flag(Flags& flags, Format& format);
void add_csv_flag(Flags& flags, Format& format);

/// Throws if settings of descent are given for the formula.
void check_solver_flags(const regression::ModelOptions& model);

/// The study, but for what the solver's `flags` have set in `given`.
regression::Study overruled(const regression::Study& study, const regression::ModelOptions& given,
                            const Flags& flags);

/// Warns of its parameters.
regression::Study open_study(const Path& path);

std::vector<Path> paths_from(const std::vector<std::string>& operands, std::size_t first = 0);
std::vector<Source> sources_from(std::span<const Path> paths);

}  // namespace mktfhe::cli

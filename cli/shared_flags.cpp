#include "cli/shared_flags.hpp"

#include <bit>

#include <mktfhe/text.hpp>

#include "cli/support/program.hpp"

namespace mktfhe::cli {
namespace {

using regression::ModelOptions;

constexpr int most_threads = 1024;
constexpr int most_cores = 1 << 16;

void add_format_flag(Flags& flags, std::string name, Format& format, Format chosen,
                     std::string help) {
  const auto choose = [&format, chosen](const std::string&) {
    if (format != Format::text) {
      throw UsageError("choose one output format");
    }
    format = chosen;
  };
  flags.custom(std::move(name), "", choose, std::move(help));
}

}  // namespace

void add_column_flags(Flags& flags, std::string& target, regression::Columns& columns) {
  flags.option("target", "COL", target, "the column to explain (required)").required();
  flags.option("features", "A,B", columns.features,
               "the columns to explain it by, of which those of text are categories (default: "
               "every other named numeric column)");
  flags.option("categorical", "A,B", columns.categorical,
               "features that are categories, whether they hold text or numbers");
  flags.option("weights", "COL", columns.weights, "weight each row by this column");
  flags.option("id", "COL", columns.id,
               "match rows by this column when the files hold different columns");
}

void add_table_flags(Flags& flags, tables::TableOptions& options) {
  flags.toggle("drop-missing", options.drop_missing,
               "leave out rows with a missing value, and say how many");
  flags.option("missing", "CODE,...", options.missing,
               "cells that stand for a missing value, such as -999, or health=9 in one column");
  flags.custom(
      "delimiter", "CHAR",
      [&](const std::string& text) { options.delimiter = tables::parse_delimiter(text); },
      "between cells: a character, tab or space (default: detected)");
  flags.custom(
      "decimal", "point|comma",
      [&](const std::string& text) { options.decimal = tables::parse_decimal_mark(text); },
      "the decimal mark (default: detected)");
  flags.option("encoding", "NAME", options.encoding,
               "of the text, such as windows-1250 (default: detected)");
}

void add_min_count_flag(Flags& flags, std::uint32_t& min_count) {
  flags.option("min-count", "N", min_count,
               "refuse data that has fewer than N rows a coefficient, a level or class of fewer, "
               "or a row that stands out (default: 3; 0 turns these rules off)");
}

void add_no_intercept_flag(Flags& flags, bool& intercept) {
  flags.custom(
      "no-intercept", "", [&](const std::string&) { intercept = false; },
      "fit a model through the origin");
}

void add_model_flags(Flags& flags, ModelOptions& model) {
  flags.option("family", "NAME", model.family,
               choice_list<regression::Family>() + " (default: gaussian; binomial is logistic)");
  flags.option("ridge", "L", model.ridge,
               "add L times the sum of the squared slopes to the loss (default: 0, or 1 for svm)");
  flags.option(
      "release", "LEVEL", model.release,
      "what may be opened: coefficients; scores (default), which adds the fit; errors, which "
      "adds standard errors; or sums, the pooled cross products, which is far faster");
}

void add_precision_flag(Flags& flags, std::optional<int>& precision) {
  flags.bounded("precision", "BITS", precision, ModelOptions::min_precision,
                ModelOptions::max_precision,
                "fraction bits of the solver, 12 to 96 (default: by the rows and features)");
}

void add_solver_flags(Flags& flags, ModelOptions& model) {
  flags.option("method", choice_list<regression::Method>(), model.method,
               "solve the normal equations (default), or descend the gradient");
  add_precision_flag(flags, model.precision);
  const auto zoom = [&](const std::string& text) {
    std::uint64_t factor = 0;
    parse_value(text, factor);
    if (model.precision) {
      throw UsageError("it sets the precision, so give only one of the two");
    }
    if (factor == 0) {
      throw UsageError("expected 1 or more");
    }
    model.precision =
        std::max<int>(ModelOptions::min_precision, static_cast<int>(std::bit_width(factor - 1)));
  };
  flags.custom(
      "zoom", "N", zoom,
      "the paper's scale factor: sets the precision to log2 N, rounded up, and at least 12");
  flags.bounded("iterations", "N", model.iterations, 1, ModelOptions::max_iterations,
                "gd: take exactly this many steps, converged or not; binomial and svm with "
                "--encrypt rows: the Newton steps");
  flags.option("learning-rate", "RATE", model.learning_rate,
               "gd: the step on standardized features (default: one that converges)");
}

void add_encrypt_flag(Flags& flags, std::optional<regression::Encryption>& encryption) {
  flags.option("encrypt", choice_list<regression::Encryption>(), encryption,
               "a party encrypts its cross products (default), or every cell as in the paper "
               "(default with an id column)");
}

void add_scheme_flags(Flags& flags, std::string& parameters, KeyMode& keys) {
  flags.custom(
      "params", "NAME",
      [&](const std::string& name) { parameters = presets::by_name(name, 1)->name; },
      "std128 (default), paper (105 bits), table7 (gives wrong results) or insecure-test");
  flags.option("keys", choice_list<KeyMode>(), keys,
               "multi (default) lets parties join later; for a fixed set, collective is faster and "
               "joint the fastest");
}

void add_gate_flags(Flags& flags, regression::ServerOptions& options) {
  flags.option("circuits", choice_list<CircuitStyle>(), options.style,
               "fast (default), or the paper's two-input gates; the results are the same");
  flags.option("adders", choice_list<Adders>(), options.adders,
               "the fewest bootstraps, or the least depth (default: what suits the cores)");
  flags.bounded("threads", "T", options.threads, 1, most_threads, "default: one for each core");
}

void add_unmatched_flag(Flags& flags, regression::ServerOptions& options) {
  flags.toggle("drop-unmatched", options.drop_unmatched,
               "leave out ids that lack a column, and say how many");
}

void add_server_flags(Flags& flags, regression::ServerOptions& options) {
  add_unmatched_flag(flags, options);
  add_gate_flags(flags, options);
  flags.toggle("dry-run", options.dry_run,
               "print the bootstraps, estimated time and failure bound, and stop");
  const auto cores = [&](const std::string& text) {
    parse_value(text, options.cores);
    if (!options.dry_run) {
      throw UsageError("it goes with --dry-run; a real run takes --threads");
    }
    if (options.cores < 1 || options.cores > most_cores) {
      throw UsageError("expected 1 to " + std::to_string(most_cores));
    }
  };
  flags.custom("cores", "N", cores, "with --dry-run: predict the time on this many cores");
}

void add_interval_flag(Flags& flags, std::optional<double>& seconds) {
  flags.bounded("checkpoint-interval", "SECONDS", seconds, 0.01, 1e6, "default: 30");
}

void add_clear_predict_flag(Flags& flags, std::optional<Path>& rows) {
  flags.option("predict", "FILE", rows, "apply the opened model to these rows, in the clear");
}

void add_invitation_flag(Flags& flags, std::optional<Source>& invitation, const Path& usual) {
  const auto parse = [&](const std::string& text) {
    Path file;
    parse_value(text, file);
    invitation = file;
  };
  flags.custom("invitation", "FILE", parse,
               "the secret file from setup (default: " + usual.string() + ")");
}

void add_new_ledger_flag(Flags& flags, bool& new_ledger) {
  flags.toggle("new-ledger", new_ledger,
               "start an empty ledger if the key's is lost, so that earlier shares go uncounted");
}

void add_json_flag(Flags& flags, Format& format) {
  add_format_flag(flags, "json", format, Format::json, "print the result as JSON");
}

void add_csv_flag(Flags& flags, Format& format) {
  add_format_flag(flags, "csv", format, Format::csv, "print the numbers as CSV");
}

void check_solver_flags(const ModelOptions& model) {
  const bool descends = model.method == regression::Method::descent;
  // Whether another family's steps can be counted is for its model to say.
  const bool counts_steps = descends || model.family != regression::Family::gaussian;
  if ((model.iterations && !counts_steps) || (model.learning_rate && !descends)) {
    throw UsageError("--iterations and --learning-rate go with --method gd");
  }
}

regression::Study overruled(const regression::Study& study, const ModelOptions& given,
                            const Flags& flags) {
  ModelOptions model = study.model();
  if (flags.given("method") && given.method != model.method) {
    model.method = given.method;
    model.learning_rate.reset();
    model.iterations.reset();
  }
  model.precision = given.precision ? given.precision : model.precision;
  model.learning_rate = given.learning_rate ? given.learning_rate : model.learning_rate;
  model.iterations = given.iterations ? given.iterations : model.iterations;
  check_solver_flags(model);
  return study.with(model);
}

regression::Study open_study(const Path& path) {
  regression::Study study = regression::load_study(path);
  warn_about(study.context().parameters());
  if (!study.signing()) {
    tell("warning: " + display_name(path) + " is not signed, so nothing shows who made its files");
  }
  return study;
}

std::vector<Path> paths_from(const std::vector<std::string>& operands, std::size_t first) {
  return {operands.begin() + static_cast<std::ptrdiff_t>(first), operands.end()};
}

std::vector<Source> sources_from(std::span<const Path> paths) {
  return {paths.begin(), paths.end()};
}

}  // namespace mktfhe::cli

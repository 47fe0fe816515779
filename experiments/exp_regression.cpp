// Table 8: the steps of the paper's two regression algorithms, by the number of parties.
#include <fmt/format.h>

#include <cmath>
#include <filesystem>
#include <optional>

#include "experiments/paper/plaintext.hpp"
#include "experiments/support/line_data.hpp"
#include "experiments/support/testbed.hpp"

namespace mktfhe::experiments {
namespace {

using paper::Line;
using paper::Method;

constexpr int formula_zoom = 16;
/// What the rounding of doubles may add to a tolerance, relatively.
constexpr double slack = 1e-9;

struct Choices {
  paper::Shape shape;
  std::optional<std::filesystem::path> data;
  std::vector<std::string> columns;
  paper::Settings settings;
  std::optional<int> zoom;
  std::optional<int> stop_after;
  CircuitStyle style = CircuitStyle::paper;
  bool trace = false;
  bool dry_run = false;
};

/// One data set and its circuits, with the results of all runs so far.
class Job {
 public:
  Job(const Setting& setting, const Choices& choices, const LineData& data)
      : setting_(setting),
        shape_(data.shape),
        origin_(data.origin),
        settings_(settings_of(choices)),
        stages_(build_stages(shape_, settings_, setting.circuit_options(choices.style))),
        points_(data.points),
        steps_(descends() ? std::min(settings_.iterations,
                                     choices.stop_after.value_or(settings_.iterations))
                          : 1) {}

  void run_once() {
    Testbed testbed(setting_);
    keygen_.push_back(testbed.keygen().seconds);
    testbed.expect(word_for(settings_.method), stages_.sums.cost().total() +
                                                   steps_ * stages_.training.cost().total() +
                                                   stages_.loss.cost().total());
    const Integers cells = encrypt_rows(testbed);
    time_extension(testbed, cells);
    const TimedRun sums = testbed.run(stages_.sums, cells, "the sums");
    sums_.push_back(sums.effort.seconds);
    const Integers model = train(testbed, sums.outputs);
    const TimedRun loss = testbed.run(stages_.loss, sums.outputs + model, "the loss");
    evaluation_.push_back(loss.effort.seconds);
    mse_ = unzoomed(loss.outputs.clear.front()) / settings_.zoom / shape_.rows();
    const double exact = mean_squared_error(points_, models_.back());
    require_close("the loss", mse_, exact, slack * exact);
  }

  Row plan() const {
    Row row{{"ranks", setting_.ranks},
            {"method", word_for(settings_.method)},
            {"circuits", word_for(stages_.sums.options().style)},
            {"rows", shape_.rows()},
            {"x_bound", shape_.x_bound},
            {"y_bound", shape_.y_bound},
            {"x_origin", origin_.x},
            {"y_origin", origin_.y},
            {"zoom", settings_.zoom},
            {"sums_bootstraps", stages_.sums.cost().total()},
            {"training_bootstraps", stages_.training.cost().total()},
            {"training_depth", stages_.training.cost().depth},
            {"evaluation_bootstraps", stages_.loss.cost().total()}};
    return descends()
               ? row + Row{{"learning_rate", settings_.learning_rate}, {"iterations", steps_}}
               : row;
  }

  Row summary() const {
    return plan() + coefficients(steps_) +
           Row{{"mse", mse_},
               {"training_transforms", training_transforms_},
               {"keygen_seconds", spread_of(keygen_)},
               {"extension_seconds", spread_of(extension_)},
               {"sums_seconds", spread_of(sums_)},
               {"training_seconds", spread_of(training_)},
               {"evaluation_seconds", spread_of(evaluation_)}};
  }

  Rows trace() const {
    const double least = mean_squared_error(points_, least_squares(points_));
    Rows rows;
    for (int step = 0; step <= steps_; ++step) {
      rows.push_back(plan() + Row{{"iteration", step}} + coefficients(step) +
                     Row{{"mse", mean_squared_error(points_, models_[step])},
                         {"reference_mse", mean_squared_error(points_, reference(step))},
                         {"least_squares_mse", least}});
    }
    return rows;
  }

 private:
  static paper::Settings settings_of(Choices choices) {
    const bool formula = choices.settings.method == Method::formula;
    choices.settings.zoom = choices.zoom.value_or(formula ? formula_zoom : choices.settings.zoom);
    return choices.settings;
  }

  static void require_close(std::string_view what, double value, double exact, double tolerance) {
    if (!(std::abs(value - exact) <= tolerance + slack)) {
      throw InternalError(
          fmt::format("wrong result: {} is {}, and should be within {} of Eigen's {}", what, value,
                      tolerance, exact));
    }
  }

  bool descends() const { return settings_.method == Method::descent; }
  double unzoomed(const BigInt& value) const { return value.convert_to<double>() / settings_.zoom; }

  Line reference(int step) const {
    return descends() ? descend(points_, settings_.learning_rate, step) : least_squares(points_);
  }

  Row coefficients(int step) const {
    const Line exact = reference(step);
    const Line bound = rounding_bound(shape_, settings_, step);
    return {{"slope", models_[step].slope},           {"reference_slope", exact.slope},
            {"slope_tolerance", bound.slope},         {"intercept", models_[step].intercept},
            {"reference_intercept", exact.intercept}, {"intercept_tolerance", bound.intercept}};
  }

  Integers encrypt_rows(const Testbed& testbed) const {
    const std::vector<Range>& ranges = stages_.sums.input_ranges();
    Integers cells;
    std::size_t row = 0;
    for (int owner = 0; owner < shape_.parties; ++owner) {
      for (int own = 0; own < shape_.rows_of(owner); ++own, ++row) {
        cells += testbed.encrypt(owner, points_[row].x, ranges[2 * row]);
        cells += testbed.encrypt(owner, points_[row].y, ranges[2 * row + 1]);
      }
    }
    return cells;
  }

  /// On a copy: training extends a ciphertext only when it meets another party's.
  void time_extension(const Testbed& testbed, Integers cells) {
    const Effort effort = effort_of([&] {
      for (EncryptedInteger& cell : cells.encrypted) {
        for (Ciphertext& bit : cell.bits) {
          bit.extend(testbed.bootstrapper().parties());
        }
      }
    });
    extension_.push_back(effort.seconds);
    testbed.check(cells, "the extension");
  }

  /// Returns the zoomed slope and intercept.
  Integers train(Testbed& testbed, const Integers& sums) {
    Integers model;
    if (descends()) {
      const std::vector<Range>& ranges = stages_.training.output_ranges();
      model = testbed.encrypt(0, 0, ranges[0]) + testbed.encrypt(0, 0, ranges[1]);
    }
    models_ = {Line{}};
    for (int step = 1; step <= steps_; ++step) {
      const TimedRun run = testbed.run(stages_.training, sums + model, "training");
      training_.push_back(run.effort.seconds);
      training_transforms_ = run.effort.transforms;
      const auto& [clear, encrypted] = run.outputs;
      model = {{clear[0], clear[1]}, {encrypted[0], encrypted[1]}};
      models_.push_back({unzoomed(clear[0]), unzoomed(clear[1])});
      const Line exact = reference(step);
      const Line bound = rounding_bound(shape_, settings_, step);
      require_close("the slope", models_.back().slope, exact.slope, bound.slope);
      require_close("the intercept", models_.back().intercept, exact.intercept, bound.intercept);
    }
    return model;
  }

  Setting setting_;
  paper::Shape shape_;
  paper::Point origin_;
  paper::Settings settings_;
  paper::Stages stages_;
  std::vector<paper::Point> points_;
  int steps_;
  /// Before the first step and after each.
  std::vector<Line> models_;
  double mse_ = 0;
  std::size_t training_transforms_ = 0;
  std::vector<double> keygen_, extension_, sums_, training_, evaluation_;
};

LineData data_of(const Setting& setting, const Choices& choices) {
  if (choices.columns.size() != (choices.data ? 2 : 0)) {
    throw cli::UsageError("--data FILE and --columns X,Y go together");
  }
  if (choices.data) {
    return read_line_data(*choices.data, choices.columns[0], choices.columns[1], setting.parties);
  }
  paper::Shape shape = choices.shape;
  shape.parties = setting.parties;
  return {.shape = shape, .points = sample_line(shape, setting.seed)};
}

Rows measure(const Setting& setting, const Choices& choices) {
  if ((choices.trace || choices.stop_after) && choices.settings.method != Method::descent) {
    throw cli::UsageError("--trace and --stop-after need --method gd");
  }
  Job job(setting, choices, data_of(setting, choices));
  if (choices.dry_run) {
    return {job.plan()};
  }
  for (int repetition = 0; repetition < setting.repetitions; ++repetition) {
    job.run_once();
  }
  return choices.trace ? job.trace() : Rows{job.summary()};
}

void add_flags(cli::Flags& flags, Choices& choices) {
  paper::Settings& settings = choices.settings;
  flags.option("method", "formula|gd", settings.method, "Algorithm 7 or 8 (default formula)")
      .option("circuits", "paper|fast", choices.style, "the style of the circuits (default paper)")
      .option("rows", "N", choices.shape.rows_per_party, "of each party (default 2)")
      .option("x-bound", "X", choices.shape.x_bound, "the public bound on |x| (default 3)")
      .option("y-bound", "Y", choices.shape.y_bound, "the public bound on |y| (default 7)")
      .option("data", "FILE", choices.data,
              "deals out this file's rows, whose count and bounds then replace those three flags")
      .option("columns", "X,Y", choices.columns, "of the file; both must hold whole numbers")
      .option("bits", "K", settings.word_bits,
              "holds cells, sums and coefficients in K-bit words, and refuses if one might not "
              "fit (default: the fewest bits for each)")
      .option("zoom", "Z", choices.zoom,
              "coefficients are multiples of 1/Z (default 16 for formula, 10000 for gd)")
      .option("learning-rate", "A", settings.learning_rate, "of gd (default 0.001)")
      .option("iterations", "D", settings.iterations, "of gd (default 10)")
      .bounded("stop-after", "N", choices.stop_after, 1, paper::Settings::max_iterations,
               "runs only the first N iterations, at the widths that all D need")
      .toggle("trace", choices.trace, "prints the model and loss of each iteration, not times")
      .toggle("dry-run", choices.dry_run, "only counts the bootstraps");
}

}  // namespace
}  // namespace mktfhe::experiments

int main(int argc, char** argv) {
  using namespace mktfhe::experiments;
  Choices choices;
  return run_experiment(
      {.name = "exp_regression",
       .about =
           "Times the paper's regression (Table 8) on seeded data or a file; for gd, training\n"
           "is one iteration. Each stage must equal the clear circuit and agree with Eigen.\n"
           "Under mpirun, the circuits spread over all ranks.",
       .defaults = {.params = "paper", .repetitions = 1},
       .add_flags = [&](mktfhe::cli::Flags& flags) { add_flags(flags, choices); },
       .measure = [&](const Setting& setting) { return measure(setting, choices); }},
      argc, argv);
}

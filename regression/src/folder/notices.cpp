#include "regression/src/folder/notices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include <mktfhe/choices.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/json.hpp"
#include "base/lent/json_text.hpp"
#include "mktfhe/lent/hash.hpp"
#include "regression/src/models/model.hpp"
#include "regression/src/protocol/study_file.hpp"

template <>
inline constexpr std::array<std::string_view, 3>
    mktfhe::choice_words<mktfhe::regression::Decision::Outcome>{"model", "no model", "again"};

namespace mktfhe::regression {

namespace {

constexpr int notice_version = 1;

void write_notice(const std::filesystem::path& path, Json json) {
  json["version"] = notice_version;
  detail::write_text(path, json.dump(2) + "\n");
}

template <typename Read>
auto read_notice(const std::filesystem::path& path, std::string_view kind, const Read& read) {
  const std::string text = read_small_text(path);
  const auto refusal = [&](std::string_view cause) {
    return FormatError(fmt::format("{} is not {}: {}", display_name(path), kind, cause));
  };
  try {
    const Json json = parse_strictly(text);
    if (json.at("version") != notice_version) {
      throw FormatError("it is of another version");
    }
    return read(json);
  } catch (const Error& error) {
    throw refusal(error.what());
  } catch (const Json::exception&) {
    throw refusal("a key is missing, or of another type");
  }
}

/// A coefficient counts by what it adds to a row's predictor, since that sets the row's weight.
bool nearly_equal(const std::vector<double>& a, const std::vector<double>& b,
                  const std::vector<EncodedColumn>& columns) {
  constexpr double predictor_slack = 1e-6;
  constexpr double last_digits = 1e-12;
  bool equal = a.size() == b.size();
  for (std::size_t j = 0; equal && j < a.size(); ++j) {
    const double cell = j == 0 ? 1 : columns.at(j - 1).range.magnitude().convert_to<double>();
    const double difference = std::abs(a[j] - b[j]);
    equal = difference * cell <= predictor_slack || difference <= last_digits * std::abs(a[j]);
  }
  return equal;
}

}  // namespace

std::string hash_of(const Study& study) {
  const Bytes text = to_bytes(study);
  return detail::Hasher("whole study").add_bytes(text.data(), text.size()).finish().hex();
}

Study Decision::next_study(const Study& study) const {
  ModelOptions model = study.model();
  model.precision = precision;
  return study.at(round).with(model);
}

bool Decision::agrees_with(const Decision& other, const Study& study) const {
  const auto alike = [&](const auto& a, const auto& b) {
    return a.first == b.first && nearly_equal(a.second, b.second, model_of(study).design.columns);
  };
  return result == other.result && outcome == other.outcome && precision == other.precision &&
         round.number == other.round.number &&
         std::ranges::equal(round.state, other.round.state, alike);
}

void save_notice(const std::filesystem::path& path, const Status& status) {
  write_notice(path, {{"study", status.study},
                      {"start", status.start},
                      {"token", status.token},
                      {"stopped", status.stopped},
                      {"left", status.left},
                      {"training", status.training},
                      {"done", status.done},
                      {"total", status.total}});
}

Status load_status(const std::filesystem::path& path) {
  return read_notice(path, "a role's status", [](const Json& json) {
    return Status{json.at("study"), json.at("start"),    json.at("token"), json.at("stopped"),
                  json.at("left"),  json.at("training"), json.at("done"),  json.at("total")};
  });
}

void save_notice(const std::filesystem::path& path, const Decision& decision) {
  write_notice(path, {{"result", decision.result},
                      {"outcome", word_for(decision.outcome)},
                      {"round", round_to_json(decision.round)},
                      {"precision", decision.precision ? Json(*decision.precision) : Json()}});
}

Decision load_decision(const std::filesystem::path& path) {
  return read_notice(path, "a decision on a result", [](const Json& json) {
    const auto outcome = choice_for<Decision::Outcome>(json.at("outcome").get<std::string>());
    if (!outcome) {
      throw FormatError("its outcome must be " + choice_list<Decision::Outcome>());
    }
    const Json& precision = json.at("precision");
    return Decision{json.at("result"), *outcome, round_from_json(json.at("round")),
                    precision.is_null() ? std::nullopt : std::optional(precision.get<int>())};
  });
}

void save_notice(const std::filesystem::path& path, const Pins& pins) {
  write_notice(path, {{"agreed", pins}});
}

Pins load_pins(const std::filesystem::path& path) {
  return read_notice(path, "a record of what a party has agreed to",
                     [](const Json& json) { return json.at("agreed").get<Pins>(); });
}

}  // namespace mktfhe::regression

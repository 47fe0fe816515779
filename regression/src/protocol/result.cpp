#include "regression/src/protocol/result.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include <mktfhe/regression/inspect.hpp>

#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

Names stored_names(const Study& study, const Contents& contents) {
  Names names = model_of(study).output_names(contents);
  if (contents.holds_model) {
    std::ranges::move(model_of(study).kept_names(contents), std::back_inserter(names));
  }
  return names;
}

EncryptedResult EncryptedResult::of(const Study& study, ResultHeader header,
                                    std::vector<EncryptedInteger> stored) {
  const std::size_t opened = model_of(study).output_names(header.contents).size();
  const auto first_kept =
      stored.begin() + static_cast<std::ptrdiff_t>(std::min(opened, stored.size()));
  std::vector<EncryptedInteger> kept(std::make_move_iterator(first_kept),
                                     std::make_move_iterator(stored.end()));
  stored.erase(first_kept, stored.end());
  return {std::move(header), std::move(stored), std::move(kept)};
}

std::vector<EncryptedInteger> EncryptedResult::stored() const {
  std::vector<EncryptedInteger> all = values;
  all.insert(all.end(), kept.begin(), kept.end());
  return all;
}

std::string describe_parties(std::span<const PartyId> parties) {
  std::vector<std::string> names;
  for (const PartyId& party : parties) {
    names.push_back(quote(party.name));
  }
  std::ranges::sort(names);
  return names.empty() ? "no party" : fmt::to_string(fmt::join(names, ", "));
}

std::string describe_solver(int iterations) {
  return iterations > 0 ? "descent of " + counted(iterations, "step") : "formula";
}

std::string describe(const Contents& contents) {
  const Training& training = contents.training;
  std::vector<std::string> parts;
  if (contents.holds_model) {
    parts.push_back(fmt::format(
        "the coefficients, MSE and R^2 of a model of {}, solved at {} bits by {}",
        counted(training.rows, "row"), training.precision, describe_solver(training.iterations)));
  }
  if (contents.held_out_rows > 0) {
    parts.push_back("the MSE and R^2 on " + counted(contents.held_out_rows, "held-out row"));
  }
  if (!contents.labels.empty()) {
    parts.push_back(counted(contents.labels.size(), "prediction"));
  }
  return fmt::format("{}; and whether the fit was degenerate, imprecise or unconverged",
                     fmt::join(parts, "; "));
}

Named<Rational> outputs_of(const Study& study, const OpenedResult& opened) {
  const auto& [header, values] = opened;
  std::vector<Rational> numbers;
  numbers.reserve(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    numbers.emplace_back(values[i], header.denominators.at(i));
  }
  return by_name(model_of(study).output_names(header.contents), numbers);
}

Revealed interpret(const Study& study, const OpenedResult& opened) {
  return model_of(study).interpret(opened.header.contents, outputs_of(study, opened));
}

}  // namespace mktfhe::regression

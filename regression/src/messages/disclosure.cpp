#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <vector>

#include <mktfhe/regression/inspect.hpp>

#include "base/lent/text.hpp"
#include "regression/src/messages/result.hpp"
#include "regression/src/models/family.hpp"

namespace mktfhe::regression {
namespace {

/// What a level below `sums` opens of a model.
std::string numbers_of(const StudyTag& study) {
  if (study.release == Release::coefficients) {
    return "the coefficients";
  }
  return fmt::format(
      "the coefficients{}{} {}", study.release == Release::errors ? ", their standard errors" : "",
      family_of(study.family).least_squares ? "," : " and the", family_of(study.family).scores);
}

std::string solver_of(const StudyTag& study, const Training& training) {
  if (study.round > 0) {
    return fmt::format("Newton's method, in round {}", study.round);
  }
  return family_of(study.family).least_squares ? describe_solver(training.iterations)
                                               : counted(training.iterations, "Newton step");
}

std::string describe_sums(const ResultHeader& sums) {
  std::string text =
      "the pooled sums and cross products of " + counted(sums.contents.training.rows, "row");
  if (sums.study.round > 0) {
    text += fmt::format(", weighted for round {}", sums.study.round);
  }
  if (sums.contents.held_out_rows > 0) {
    text += fmt::format(
        "; those of {} of {}{}", counted(sums.contents.held_out_rows, "held-out row"),
        describe_parties(sums.held_out_parties), sums.held_out_parties.size() == 1 ? " alone" : "");
  }
  return text + "; and all that follows from them";
}

}  // namespace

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

std::string describe(const ResultHeader& result) {
  const StudyTag& study = result.study;
  if (study.release == Release::sums) {
    return describe_sums(result);
  }
  const Contents& contents = result.contents;
  const Training& training = contents.training;
  std::vector<std::string> parts;
  if (contents.holds_model) {
    parts.push_back(fmt::format("{} of a model of {}, solved at {} bits by {}", numbers_of(study),
                                counted(training.rows, "row"), training.precision,
                                solver_of(study, training)));
  }
  if (contents.held_out_rows > 0) {
    parts.push_back(fmt::format("the {} on {}", family_of(study.family).scores,
                                counted(contents.held_out_rows, "held-out row")));
  }
  if (!contents.labels.empty()) {
    parts.push_back(counted(contents.labels.size(), "prediction"));
  }
  return fmt::format("{}; and whether the fit was degenerate, imprecise or unconverged",
                     fmt::join(parts, "; "));
}

std::string describe(const Provenance& provenance) {
  std::vector<std::string> parts;
  for (const auto& [party, rows] : provenance.training_rows()) {
    parts.push_back(fmt::format("{} of {}", counted(rows, "row"), quote(party)));
  }
  return parts.empty() ? "no rows" : fmt::to_string(fmt::join(parts, ", "));
}

std::vector<std::string> disclosure(const Study& study) {
  const StudyTag tag = tag_of(study);
  const bool opens_sums = tag.release == Release::sums;
  const bool matches_ids = study.schema().id() && study.encryption() == Encryption::rows;
  std::vector<std::string> sentences{
      fmt::format("The server learns each party's name and number of rows{}, but no value{}.",
                  matches_ids ? ", who holds which columns and how many ids match" : "",
                  matches_ids && study.signing() ? " and no id" : "")};
  if (!study.signing()) {
    sentences.emplace_back(
        "Warning: the study is not signed. Whoever carries its files can alter them, and can read "
        "any ids and all that is opened. Set up new work in a new study.");
  }
  if (!opens_sums && !study.context().parameters().refines_releases()) {
    sentences.emplace_back(
        "Warning: the study has no release keys, so its shares hide a party's key only weakly.");
  }
  if (opens_sums) {
    sentences.emplace_back(
        "All parties together open the pooled sums and cross products of the columns, and so the "
        "model, its scores and its standard errors.");
    sentences.emplace_back(
        "The other parties together can subtract their own sums, and get yours.");
    sentences.emplace_back(
        "The sums of held-out rows are opened apart: if you alone give any, they are yours.");
  } else {
    sentences.push_back(fmt::format(
        "All parties together open {}, and any predictions that they agree to.", numbers_of(tag)));
    sentences.emplace_back(
        tag.release == Release::errors
            ? "Standard errors tell much of the pooled sums, and with one feature all of them. The "
              "other parties together can set that against their own rows."
            : "The other parties together can set that against their own rows, which shows most of "
              "a party that has few.");
  }
  if (tag.round > 0) {
    sentences.push_back(fmt::format(
        "The model is fitted in rounds, and this is round {}. Every round opens {}, not only the "
        "last.",
        tag.round, opens_sums ? "its weighted sums and its coefficients" : "its coefficients"));
    sentences.emplace_back(
        "If the columns have few distinct rows, as a handful of categories do, the rounds together "
        "can show the other parties together how often each occurs among yours.");
  }
  sentences.push_back(
      study.label().empty()
          ? "The study has no `label`: whoever set it up is trusted to have drawn its reference "
            "string at random."
          : fmt::format("The reference string derives from the label \"{}\", which must be the one "
                        "that you agreed on.",
                        study.label()));
  return sentences;
}

}  // namespace mktfhe::regression

// Counts, with the log link: the loss is the deviance, 2 * (y * log(y / mean) - y + mean).
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <mktfhe/error.hpp>

#include "regression/src/models/families/families.hpp"

namespace mktfhe::regression::families {
namespace {

void check_count(double target) {
  if (target < 0) {
    throw DataError(
        fmt::format("{} is a negative count, which `family` poisson does not take", target));
  }
}

RowTerms poisson_terms(double count, double eta) {
  const double mean = std::exp(eta);
  const double surprise = count > 0 ? count * (std::log(count) - eta) : 0;
  return {std::max(2 * (surprise - (count - mean)), 0.0), count - mean, mean};
}

/// As in R, each count is first its own mean: from zero, the first step would be as large as the
/// counts, and not as their logarithms.
RowTerms terms_at_own_count(double count, double size) {
  const double mean = count + 0.1 * std::min(size, 1.0);
  return {.residual = mean * std::log(mean) + count - mean, .curvature = mean};
}

/// The deviance is above its least by the summed means times the move's square.
double last_poisson_move(double size) {
  return 0x1p-11 / std::clamp(std::sqrt(size) / 16, 1.0, 0x1p12);
}

RowTerms textbook_poisson(double y, double eta) {
  const double mean = std::exp(eta);
  return {2 * (y * (std::log(std::max(y, 1e-300)) - eta) - y + mean), y - mean, mean};
}

}  // namespace

const FamilyTraits poisson{
    .targets = {.check = check_count, .alike = "no count is above zero"},
    .mean = [](double eta) { return std::exp(eta); },
    .terms = poisson_terms,
    .rounds = {.size = [](double greatest) { return greatest > 0 ? greatest : 1; },
               .slack_bits = 8,
               .last_move = last_poisson_move,
               .first_terms = terms_at_own_count,
               .separable = "zero counts are"},
    .textbook_terms = textbook_poisson,
    .textbook_start = [](double mean) { return std::log(mean); }};

}  // namespace mktfhe::regression::families

#include "regression/src/models/family.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {

double mean_of(Family family, double eta) {
  if (family == Family::binomial) {
    return 1 / (1 + std::exp(-eta));
  }
  return family == Family::poisson ? std::exp(eta) : eta;
}

double ridge_of(const ModelOptions& options) {
  return options.ridge.value_or(options.family == Family::svm ? 1 : 0);
}

void check_target(Family family, double target) {
  if (family == Family::poisson && target < 0) {
    throw DataError(
        fmt::format("{} is a negative count, which `family` poisson does not take", target));
  }
  if (classifies(family) && target != 0 && target != 1) {
    throw DataError(fmt::format(
        "{} is not a class: the target must be 0 or 1, true or false, or text of two levels",
        target));
  }
}

RowTerms terms_of(Family family, double target, double eta) {
  const double sign = 2 * target - 1;
  const double margin = sign * eta;
  switch (family) {
    case Family::binomial: {
      // By the other class's probability, which keeps its digits when it is tiny.
      const double miss = mean_of(family, -margin);
      const double loss = std::max(-margin, 0.0) + std::log1p(std::exp(-std::abs(margin)));
      return {2 * loss, sign * miss, miss * (1 - miss)};
    }
    case Family::poisson: {
      const double mean = mean_of(family, eta);
      const double surprise = target > 0 ? target * (std::log(target) - eta) : 0;
      return {std::max(2 * (surprise - (target - mean)), 0.0), target - mean, mean};
    }
    case Family::svm: {
      const double hinge = std::max(1 - margin, 0.0);
      return {hinge * hinge, sign * hinge, hinge > 0 ? 1.0 : 0.0};
    }
    case Family::gaussian:
      break;
  }
  return {(target - eta) * (target - eta), target - eta, 1};
}

}  // namespace mktfhe::regression

// Two clinics fit a logistic model in Newton rounds, and get the table of R's `summary`. They agree
// to open their pooled sums, so the server only adds and there is no evaluation key.

#include <cmath>
#include <cstdlib>
#include <iostream>
#include <vector>

#include <mktfhe/regression/roles.hpp>

namespace regression = mktfhe::regression;
using regression::Decimal;
using regression::Table;

namespace {

/// Made-up patients.
struct Clinic {
  std::vector<double> dose;
  std::vector<double> cured;

  Table table() const {
    return Table::from_columns("patients", {{"dose", dose}, {"cured", cured}});
  }
};

}  // namespace

int main() try {
  const Clinic at_north{{1, 2, 3, 4, 5, 6, 7, 8}, {0, 0, 1, 0, 0, 1, 1, 1}};
  const Clinic at_south{{1, 2, 2, 4, 5, 6, 8, 9}, {0, 0, 0, 1, 1, 0, 1, 1}};

  const regression::Schema schema({{"dose", Decimal(0), Decimal(10)}},
                                  {"cured", Decimal(0), Decimal(1)});
  // The study is public. One invitation is the clinics' secret, and the other the server's.
  const auto [study, invitation, server_invitation] = regression::set_up(
      schema,
      {.model = {.family = regression::Family::binomial, .release = regression::Release::sums},
       .members = {"north", "south"}});
  regression::Member north(study, "north", invitation), south(study, "south", invitation);
  const regression::Server server(study, {}, server_invitation);
  const std::vector<mktfhe::Source> public_keys{north.public_key(), south.public_key()};

  // Each round opens the sums at the current model, which give the next one. The server sees
  // neither.
  regression::Revealed fit;
  do {
    const regression::Study round = study.at(fit.next.value_or(study.round()));
    north.enter(round);
    south.enter(round);
    const auto training = regression::Purpose::training;
    const auto sums = server.train({north.encrypt(at_north.table(), training, public_keys),
                                    south.encrypt(at_south.table(), training, public_keys)});
    fit = reveal(round, sums, {north.share(sums), south.share(sums)}, invitation);
  } while (fit.next);

  const auto estimates = fit.coefficients.value_or(regression::Coefficients());
  const auto table = fit.inference.value_or(regression::Inference());
  const auto print = [](const char* name, const regression::Coefficients& column) {
    std::cout << name << '\t' << column.intercept.value_or(0) << '\t' << column.slopes.at(0)
              << '\n';
  };
  std::cout << fit.rounds << " rounds\tintercept\tdose\n";
  print("estimate", estimates);
  print("std. error", table.standard_errors);
  print("z value ", table.statistics);
  print("Pr(>|z|)", table.p_values);

  // Where the likelihood is highest, the residuals add up to zero, and also when weighted by dose.
  double plain = 0, weighted = 0;
  for (const Clinic& clinic : {at_north, at_south}) {
    const auto chances = predict(study, fit, clinic.table());
    for (std::size_t i = 0; i < clinic.dose.size(); ++i) {
      const double residual = clinic.cured[i] - chances.at(i).value;
      plain += residual;
      weighted += clinic.dose[i] * residual;
    }
  }
  return std::hypot(plain, weighted) < 1e-4 && fit.problems.empty() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}

// Three parties and a server fit rent against area. Only bytes pass between them, so each role
// could run on a machine of its own.

#include <Eigen/Dense>
#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include <mktfhe/regression/roles.hpp>
#include <mktfhe/tables/matrix.hpp>

namespace regression = mktfhe::regression;
using mktfhe::Bytes;
using regression::Decimal;

int main() try {
  // Made-up flats, by area and rent. Each party has six, the least for a model of two
  // coefficients.
  const Eigen::MatrixXd flats{{104, 1170}, {108, 1240}, {92, 1100}, {56, 720},  {108, 1230},
                              {72, 870},   {85, 1010},  {38, 510},  {98, 1110}, {77, 980},
                              {60, 780},   {49, 650},   {74, 960},  {45, 610},  {104, 1150},
                              {104, 1150}, {63, 800},   {88, 1040}};

  // One party sets up the study, which is public. Its two invitations are secrets, one for the
  // parties and one for the server, and travel by another way than all that follows.
  const regression::Schema schema({{"area", Decimal(20), Decimal(140)}},
                                  {"rent", Decimal(300), Decimal(1500)});
  const std::vector<std::string> names{"north", "south", "west"};
  const auto [agreed, invitation, server_invitation] =
      regression::set_up(schema, {.members = names});
  const Bytes study = mktfhe::to_bytes(agreed);

  // Each party makes its keys and encrypts its rows, alone.
  std::vector<regression::Member> parties;
  std::vector<mktfhe::Source> uploads;
  Eigen::Index first_row = 0;
  for (const std::string& name : names) {
    const auto& party = parties.emplace_back(regression::load_study(study), name, invitation);
    const auto rows =
        mktfhe::tables::from_matrix(name, flats.middleRows(first_row, 6), {"area", "rent"});
    uploads.emplace_back(party.evaluation_key().bytes());
    uploads.emplace_back(party.encrypt(rows).bytes());
    first_row += 6;
  }

  // The server checks who has signed each upload, and trains without any party's secret.
  const regression::Server server(regression::load_study(study), {}, server_invitation);
  const Bytes model = server.train(uploads).bytes();

  // It takes every party's share, and the parties' invitation, to open the model.
  std::vector<mktfhe::Source> shares;
  shares.reserve(parties.size());
  for (const regression::Member& party : parties) {
    shares.emplace_back(party.share(model).bytes());
  }
  const regression::Revealed fit = reveal(regression::load_study(study), model, shares, invitation);
  const auto [intercept, slopes] = fit.coefficients.value_or(regression::Coefficients());
  const Eigen::Vector2d found(intercept.value_or(0), slopes.at(0));
  std::cout << "rent = " << found[0] << " + " << found[1] << " * area\n";

  // Least squares on the pooled rows, which none of the roles has seen, gives the same.
  Eigen::MatrixXd design(flats.rows(), 2);
  design << Eigen::VectorXd::Ones(flats.rows()), flats.col(0);
  const Eigen::Vector2d exact = design.householderQr().solve(flats.col(1));
  const bool right = ((found - exact).array() / exact.array()).abs().maxCoeff() < 1e-3;
  return right && fit.problems.empty() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}

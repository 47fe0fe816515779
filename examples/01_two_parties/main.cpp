// Two parties, each with a key of their own, have a server compute x*y + x on their secret numbers.

#include <cstdlib>
#include <iostream>

#include <mktfhe/mktfhe.hpp>

int main() try {
  const auto context = mktfhe::Context::create(mktfhe::presets::std128());
  mktfhe::Party alice(context, "alice"), bob(context, "bob");

  mktfhe::Circuit circuit;
  const auto x = circuit.input({-100, 100}), y = circuit.input({-100, 100});
  circuit.output(x * y + x);  // widths follow from the ranges

  const mktfhe::Evaluator server(context, {alice.evaluation_key(), bob.evaluation_key()});
  const auto result =
      server.run(circuit, {alice.encrypt(-7, x.range()), bob.encrypt(12, y.range())});
  const auto value = mktfhe::combine(result, {alice.share(result), bob.share(result)});

  std::cout << "-7 * 12 + -7 = " << value[0] << ", in " << circuit.cost().total()
            << " bootstraps\n";
  return value[0] == -7 * 12 + -7 ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}

// Three bidders make one key that none of them knows, and learn the highest bid but not whose it
// is. With such joint keys a gate costs the same for any number of parties.

#include <cstdlib>
#include <iostream>
#include <vector>

#include <mktfhe/mktfhe.hpp>

int main() try {
  // A circuit is counted and tried on clear values before any key exists.
  const mktfhe::Range bid{0, 1000};
  mktfhe::Circuit circuit;
  mktfhe::Integer highest = circuit.input(bid);
  for (int others = 0; others < 2; ++others) {
    const mktfhe::Integer next = circuit.input(bid);
    highest = select(next > highest, next, highest);
  }
  circuit.output(highest);
  std::cout << circuit.cost().total() << " bootstraps; in the clear, the highest of 1, 3 and 2 is "
            << circuit.evaluate({1, 3, 2})[0] << '\n';

  const auto context = mktfhe::Context::create(mktfhe::presets::std128(mktfhe::KeyMode::joint));
  const mktfhe::Party ada(context, "ada"), ben(context, "ben"), cleo(context, "cleo");

  // Three rounds: all publish a key, each mixes in turn, and all answer the last mixkey.
  const std::vector everyone{ada.public_key(), ben.public_key(), cleo.public_key()};
  const mktfhe::MixKey last = cleo.mix(everyone, ben.mix(everyone, ada.mix(everyone)));
  const std::vector answers{ada.evaluation_key(last), ben.evaluation_key(last),
                            cleo.evaluation_key(last)};

  const mktfhe::Evaluator server(context, joint_keys(last, answers));
  const auto result =
      server.run(circuit, {ada.encrypt(420, bid), ben.encrypt(735, bid), cleo.encrypt(610, bid)});
  const auto value = combine(result, {ada.share(result), ben.share(result), cleo.share(result)});

  std::cout << "the highest bid is " << value[0] << '\n';
  return value[0] == 735 ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}

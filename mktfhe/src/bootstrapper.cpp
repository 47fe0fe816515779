#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/bootstrapper.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/noise.hpp>

#include "mktfhe/src/blind_rotation.hpp"
#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/key_switch.hpp"

namespace mktfhe {
namespace {

void check_collective_key(const EvaluationKey& key, std::span<const PublicKey> everyone,
                          const Fingerprint& collective_key) {
  for (const PartyId& party : key.collective_parties) {
    if (std::ranges::find(everyone, party, &PublicKey::party) == everyone.end()) {
      throw Error(
          fmt::format("the evaluation key of {} is missing: the collective key of {} needs it",
                      party.name, key.public_key.party.name));
    }
  }
  if (key.collective_key != collective_key) {
    throw Error(fmt::format("the collective key of {} was made for another set of parties",
                            key.public_key.party.name));
  }
}

/// `keys` are in rising order of their parties.
void check_keys(const Context& context, std::span<const EvaluationKey> keys) {
  std::vector<PublicKey> everyone;
  for (const EvaluationKey& key : keys) {
    everyone.push_back(key.public_key);
  }
  detail::check_public_keys(context, everyone);

  const detail::KeyLayout layout(context.parameters());
  const Fingerprint collective_key = detail::collective_fingerprint(everyone);
  for (const EvaluationKey& key : keys) {
    if (key.key_switch_bodies.size() != layout.key_switch_rows || !key.rotation ||
        key.rotation->size() != layout.rotation_bytes()) {
      throw Error(
          fmt::format("the evaluation key of {} has the wrong size", key.public_key.party.name));
    }
    if (layout.collective) {
      check_collective_key(key, everyone, collective_key);
    }
  }
}

}  // namespace

struct Bootstrapper::Keys {
  Context context;
  KernelPath path;
  detail::KeySwitcher switcher;
  detail::BlindRotator rotator;

  Ciphertext wrap(const Ciphertext& input, detail::Extracted output) const {
    const Parameters& parameters = context.parameters();
    const bool collective = parameters->key_mode == KeyMode::collective;
    std::vector<PartyId> parties = collective ? switcher.parties() : input.parties();
    if (collective) {  // a mask under the sum of the keys is that mask under each of them
      const std::size_t degree = output.masks.size();
      output.masks.resize(parties.size() * degree);
      for (std::size_t i = 1; i < parties.size(); ++i) {
        std::copy_n(output.masks.data(), degree, &output.masks[i * degree]);
      }
    }
    const NoiseModel model(parameters, static_cast<int>(parties.size()));
    return {std::move(parties), std::move(output.masks), output.body, model.rotation_variance()};
  }
};

Bootstrapper::Bootstrapper(const Context& context, std::vector<EvaluationKey> keys,
                           KernelPath path) {
  std::ranges::sort(keys, {}, [](const EvaluationKey& key) { return key.public_key.party; });
  check_keys(context, keys);
  const detail::Kernel& kernel = detail::Kernel::get(path, context.parameters()->ring_degree);
  auto loaded = std::make_shared<Keys>(Keys{context, path, {context, kernel}, {context, kernel}});
  for (EvaluationKey& key : keys) {
    loaded->rotator.add_party(key);
    loaded->switcher.add_party(key.public_key.party, std::move(key.key_switch_bodies));
    key.rotation.reset();
  }
  keys_ = std::move(loaded);
}

const Context& Bootstrapper::context() const { return keys_->context; }

const std::vector<PartyId>& Bootstrapper::parties() const { return keys_->switcher.parties(); }

KernelPath Bootstrapper::path() const { return keys_->path; }

std::size_t Bootstrapper::key_bytes() const {
  return keys_->switcher.bytes() + keys_->rotator.bytes();
}

std::size_t Bootstrapper::batch_size() const { return 16; }

void Bootstrapper::bootstrap(std::span<Ciphertext> batch) const {
  const std::size_t degree = context().parameters()->ring_degree;
  std::vector<detail::Exponents> exponents;
  for (const detail::KeySwitched& switched : keys_->switcher.apply(batch)) {
    if (!switched.parties.empty()) {
      exponents.push_back(detail::switch_modulus(switched, degree));
    }
  }
  std::vector<detail::Extracted> outputs = keys_->rotator.apply(exponents);

  auto output = outputs.begin();
  for (Ciphertext& ciphertext : batch) {
    if (ciphertext.parties().empty()) {
      ciphertext = Ciphertext(eighths(ciphertext.body() - eighths(2) < eighths(4) ? 2 : 0));
    } else {
      ciphertext = keys_->wrap(ciphertext, std::move(*output++));
    }
  }
}

Ciphertext Bootstrapper::gate(Gate gate, const Ciphertext& a, const Ciphertext& b) const {
  Ciphertext output = gate_input(gate, a, b);
  bootstrap({&output, 1});
  return output;
}

}  // namespace mktfhe

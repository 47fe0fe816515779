#include "experiments/support/testbed.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <iterator>
#include <utility>

#include <mktfhe/release.hpp>

namespace mktfhe::experiments {

Testbed::Testbed(const Setting& setting, bool keep_keys)
    : threads_(setting.threads), inputs_(setting.seed), evaluator_(make_keys(setting, keep_keys)) {}

Evaluator Testbed::make_keys(const Setting& setting, bool keep_keys) {
  const Context context = Context::create(setting.parameters);
  const Stopwatch stopwatch;
  for (int party = 1; party <= setting.parties; ++party) {
    parties_.emplace_back(context, fmt::format("party-{}", party));
  }
  std::vector<EvaluationKey> keys = evaluation_keys(parties_);
  if (keep_keys) {
    kept_keys_ = keys;
  }
  Evaluator evaluator(context, std::move(keys), default_kernel_path(), LastRotation::deferred);
  keygen_ = stopwatch.effort();
  return evaluator;
}

void Testbed::expect(std::string_view label, std::size_t bootstraps) {
  meter_.emplace(fmt::format("{}, {} parties, bootstraps", label, parties_.size()));
  expected_ = bootstraps;
  done_ = 0;
  show_progress(0);
}

void Testbed::show_progress(std::size_t under_way) {
  if (meter_) {
    meter_->update(done_ + under_way, expected_);
  }
}

Bits Testbed::random_bits(std::size_t count) {
  Bits bits;
  while (bits.clear.size() < count) {
    const bool bit = inputs_() % 2 == 1;
    bits += Bits{{bit}, encrypt_jointly(bit ? 1 : 0, {0, 1}).encrypted.front().bits};
  }
  return bits;
}

BigInt Testbed::random_value(const Range& range) {
  // A word more than the range needs leaves the remainder all but uniform.
  BigInt draw = inputs_();
  for (int bits = 0; bits < range.width(); bits += 64) {
    draw = (draw << 64) + inputs_();
  }
  return range.min() + draw % (range.max() - range.min() + 1);
}

Integers Testbed::encrypt(std::size_t party, const BigInt& value, const Range& range) const {
  return {{value}, {parties_[party].encrypt(value, range)}};
}

Integers Testbed::encrypt_jointly(const BigInt& value, const Range& range) const {
  Integers sum = encrypt(0, value, range);
  for (Ciphertext& bit : sum.encrypted.front().bits) {
    for (const Party& party : std::span(parties_).subspan(1)) {
      bit.add_scaled(1, party.encrypt_bit(false));
    }
  }
  return sum;
}

void Testbed::share_out(std::size_t size, const Work& work) {
  const std::size_t share = (size + threads_ - 1) / threads_;
  std::vector<std::future<void>> helpers;
  std::size_t first = 0;
  for (; first + share < size; first += share) {
    helpers.push_back(std::async(std::launch::async, work, first, share));
  }
  work(first, size - first);
  for (std::future<void>& helper : helpers) {
    helper.get();
  }
  done_ += size;
  show_progress(0);
}

void Testbed::bootstrap(std::span<Ciphertext> batch) {
  share_out(batch.size(), [&](std::size_t first, std::size_t size) {
    bootstrapper().bootstrap(batch.subspan(first, size));
  });
}

std::vector<Ciphertext> Testbed::look_up(std::span<const Ciphertext> batch,
                                         std::span<const Lookup> lookups) {
  std::vector<std::vector<Ciphertext>> parts(batch.size());
  share_out(batch.size(), [&](std::size_t first, std::size_t size) {
    parts[first] = bootstrapper().look_up(batch.subspan(first, size), lookups.subspan(first, size));
  });
  std::vector<Ciphertext> outputs;
  for (std::vector<Ciphertext>& part : parts) {
    std::ranges::move(part, std::back_inserter(outputs));
  }
  return outputs;
}

void Testbed::release(std::span<Ciphertext> batch) {
  const Releaser releaser(parties_.front().context(), kept_keys_);
  share_out(batch.size(), [&](std::size_t first, std::size_t size) {
    releaser.release(batch.subspan(first, size), {}, released_ + first);
  });
  released_ += batch.size();
}

Bits Testbed::gate(Gate kind, const Bits& a, const Bits& b) {
  Bits result;
  for (std::size_t i = 0; i < a.clear.size(); ++i) {
    result.clear.push_back(apply(kind, a.clear[i], b.clear[i]));
    result.encrypted.push_back(gate_input(kind, a.encrypted[i], b.encrypted[i]));
  }
  bootstrap(result.encrypted);
  return result;
}

TimedRun Testbed::run(const Circuit& circuit, const Integers& inputs, std::string_view what) {
  const RunOptions options{.threads = threads_, .on_progress = [this](const Progress& progress) {
                             show_progress(progress.done);
                           }};
  TimedRun timed{.outputs = {.clear = circuit.evaluate(inputs.clear)}};
  timed.effort = effort_of(
      [&] { timed.outputs.encrypted = evaluator_.run(circuit, inputs.encrypted, options); });
  done_ += circuit.cost().total();
  check(timed.outputs, what);
  return timed;
}

void Testbed::check(const Integers& values, std::string_view what) const {
  const std::vector<BigInt> decrypted = decrypt(values.encrypted, parties_);
  for (std::size_t i = 0; i < values.clear.size(); ++i) {
    if (decrypted.at(i) != values.clear[i]) {
      throw LimitError(fmt::format("wrong result: output {} of {} decrypts to {}, and should be {}",
                                   i + 1, what, decrypted[i].str(), values.clear[i].str()));
    }
  }
}

Integers as_integers(const Bits& bits) {
  Integers integers;
  for (std::size_t i = 0; i < bits.clear.size(); ++i) {
    integers.clear.emplace_back(bits.clear[i] ? 1 : 0);
    integers.encrypted.push_back({Range(0, 1), {bits.encrypted[i]}});
  }
  return integers;
}

}  // namespace mktfhe::experiments

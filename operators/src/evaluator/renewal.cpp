// Bootstraps at the two ends of a run, which give bits noise of their own.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <set>
#include <utility>

#include <mktfhe/release.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "operators/src/evaluator/run.hpp"
#include "operators/src/evaluator/thread_pool.hpp"

namespace mktfhe::detail {
namespace {

using Renew = std::function<void(std::span<Ciphertext> batch, std::size_t first)>;

/// Replaces the bits, in equal batches of at most `batch_size` that keep every thread busy.
void renew_all(std::span<Ciphertext* const> bits, std::size_t batch_size, const RunOptions& options,
               const Renew& renew) {
  ThreadPool pool(options.threads);
  const auto threads = static_cast<std::size_t>(pool.threads());
  const std::size_t rounds = (bits.size() + threads * batch_size - 1) / (threads * batch_size);
  const std::size_t batches = std::min(rounds * threads, bits.size());
  Progress progress{.total = bits.size()};
  for (std::size_t next = 0; progress.done < progress.total;) {
    if (options.should_stop && options.should_stop()) {
      throw Cancelled(fmt::format("stopped after {} of {} bits", progress.done, progress.total));
    }
    for (; next < batches && pool.has_idle_thread(); ++next) {
      // A ticket is the position of the batch's first bit.
      Batch batch{.ticket = next * bits.size() / batches};
      for (std::size_t i = batch.ticket; i < (next + 1) * bits.size() / batches; ++i) {
        batch.ciphertexts.push_back(std::move(*bits[i]));
      }
      pool.submit(std::move(batch), [&](Batch& own) { renew(own.ciphertexts, own.ticket); });
    }
    if (std::optional<Batch> batch = pool.collect(longest_wait)) {
      for (std::size_t i = batch->ticket; Ciphertext & bit : batch->ciphertexts) {
        *bits[i++] = std::move(bit);
      }
      progress.done += batch->ciphertexts.size();
      if (options.on_progress) {
        options.on_progress(progress);
      }
    }
  }
}

/// The first words of the masks, up to their sign.
using MaskSample = std::array<Torus, 3>;

MaskSample sample_of(const Ciphertext& bit) {
  MaskSample sample{};
  for (std::size_t party = 0; party < bit.parties().size(); ++party) {
    std::ranges::transform(sample, bit.mask(party), sample.begin(), std::plus{});
  }
  MaskSample negated{};
  std::ranges::transform(sample, negated.begin(), std::negate{});
  return std::min(sample, negated);
}

}  // namespace

std::optional<std::vector<EncryptedInteger>> renewed_inputs(
    const std::vector<EncryptedInteger>& inputs, const Bootstrapper& bootstrapper,
    const Remasker& remasker, const RunOptions& options) {
  std::optional<std::vector<EncryptedInteger>> renewed;
  std::vector<Ciphertext*> bits;
  std::set<MaskSample> seen;
  const double greatest_variance = greatest_wire_variance(bootstrapper, inputs);
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    for (std::size_t position = 0; const Ciphertext& bit : inputs[i].bits) {
      if (!bit.parties().empty() && (bit.is_released() || bit.variance() > greatest_variance ||
                                     !seen.insert(sample_of(bit)).second)) {
        bits.push_back(&(renewed ? *renewed : renewed.emplace(inputs))[i].bits[position]);
      }
      ++position;
    }
  }
  if (renewed) {
    const Fingerprint job = fingerprint_of(inputs);
    renew_all(bits, bootstrapper.batch_size(),
              {.threads = options.threads, .should_stop = options.should_stop},
              [&](std::span<Ciphertext> batch, std::size_t number) {
                for (Ciphertext& bit : batch) {
                  bit = remasker.remask(bit, bit.parties(), job, number++);
                }
                bootstrapper.bootstrap(batch);
              });
  }
  return renewed;
}

Wires::ZeroFor zeros_for(std::span<const EncryptedInteger> inputs, const Remasker& remasker) {
  if (std::ranges::none_of(bits_of(inputs),
                           [](const Ciphertext* bit) { return bit->parties().empty(); })) {
    return {};
  }
  constexpr std::uint64_t past_renewed_inputs = std::uint64_t{1} << 32U;
  return [&remasker, job = fingerprint_of(inputs)](const std::vector<PartyId>& parties,
                                                   GateIndex gate) {
    return remasker.remask(Ciphertext(), parties, job, past_renewed_inputs + gate);
  };
}

void release_all(std::vector<EncryptedInteger>& values, const Releaser& releaser,
                 Releaser::Under under, const RunOptions& options) {
  // Enough that transforming the keys takes little of a batch's time.
  constexpr std::size_t batch_size = 128;
  const Fingerprint job = fingerprint_of(values);
  std::vector<Ciphertext*> bits;
  for (EncryptedInteger& value : values) {
    for (Ciphertext& bit : value.bits) {
      if (under == Releaser::Under::every_key || !bit.parties().empty()) {
        bits.push_back(&bit);
      }
    }
  }
  renew_all(bits, batch_size, options, [&](std::span<Ciphertext> batch, std::size_t first) {
    releaser.release(batch, job, first, under);
  });
}

}  // namespace mktfhe::detail

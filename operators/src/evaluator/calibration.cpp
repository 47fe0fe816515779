// The part of prediction.hpp that measures this machine.

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <iterator>
#include <span>
#include <utility>
#include <vector>

#include <mktfhe/key_rounds.hpp>
#include <mktfhe/party.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "operators/lent/prediction.hpp"
#include "operators/src/cluster/workers.hpp"
#include "operators/src/evaluator/scheduler.hpp"
#include "operators/src/evaluator/thread_pool.hpp"

namespace mktfhe::detail {
namespace {

constexpr int cores_per_machine = 64;
/// Release keys have this many times the levels, and take as much longer to make and to use.
constexpr double release_levels = 3;

/// Keys and gates cost in proportion to the LWE dimension n. Dividing it by the parties keeps the
/// work to about one real key, which still streams from memory. Below the floor, costs that do
/// not shrink with n would show.
Parameters shortened(const Parameters& parameters, int parties) {
  constexpr int floor = 96;
  ParameterValues values = parameters.values();
  values.name = "insecure-calibration";
  values.security_bits = 0;
  values.release_keys = false;
  values.lwe_dimension =
      std::min(values.lwe_dimension, std::max(floor, values.lwe_dimension / parties / 2 * 2));
  return Parameters(std::move(values));
}

/// Each key passes through bytes, as between roles, which takes about as long as to make it. One
/// that is sent in turn counts as read twice, since every party answers the last.
std::vector<EvaluationKey> exchange_keys(const Context& context, std::span<const Party> everyone) {
  SentKeys sent;
  for (const KeyRound& round : key_rounds(context.parameters()->key_mode)) {
    for (const Party& party : everyone) {
      Bytes bytes;
      write_key(bytes, context, round.make(party, sent));
      for (int reads = round.in_turn ? 2 : 1; reads > 0; --reads) {
        FileReader in(bytes);
        sent.add(read_key(in, context));
      }
    }
  }
  return std::move(sent).for_server();
}

/// The median time of a batch while every thread runs one. Each gate gets a table from `make`.
Seconds time_batch(ThreadPool& pool, const Bootstrapper& bootstrapper, const Ciphertext& input,
                   std::size_t size, const std::function<Lookup()>& make) {
  std::array<Seconds, 3> rounds{};
  for (Seconds& round : rounds) {
    std::vector<Batch> batches(pool.threads(), {.ciphertexts = std::vector(size, input)});
    for (Batch& batch : batches) {
      std::generate_n(std::back_inserter(batch.lookups), size, make);
    }
    const Clock::time_point start = Clock::now();
    for (Batch& batch : batches) {
      pool.submit(bootstrapper, std::move(batch));
    }
    for (int collected = 0; collected < pool.threads();) {
      if (pool.collect(Seconds{1})) {
        ++collected;
        round += (Clock::now() - start) / pool.threads();
      }
    }
  }
  std::ranges::sort(rounds);
  return rounds[1];
}

/// `scale` lengthens all but the packing, which the LWE dimension does not enter.
BatchCost measure_batch(ThreadPool& pool, const Bootstrapper& bootstrapper, const Ciphertext& input,
                        double scale) {
  const std::size_t gates = bootstrapper.batch_size();
  const auto size = static_cast<double>(gates);
  const auto time = [&](std::size_t count, const std::function<Lookup()>& make) {
    return time_batch(pool, bootstrapper, input, count, make);
  };
  const auto bit = [] { return Lookup::bit(); };
  const Seconds full = scale * time(gates, bit);
  const Seconds lone = std::min(scale * time(1, bit), full);
  BatchCost cost;
  cost.per_batch = size > 1 ? std::max((size * lone - full) / (size - 1), Seconds{}) : Seconds{};
  cost.per_gate = cost.per_table_gate = (full - cost.per_batch) / size;

  const Parameters& parameters = bootstrapper.context().parameters();
  if (parameters->packing_keys) {
    constexpr std::size_t entries = 2 * Lookup::max_lanes;
    Ciphertext entry = input;
    bootstrapper.bootstrap({&entry, 1});
    const auto fresh = [&] {
      return Lookup{.table = std::vector<Torus>(entries),
                    .lanes = Lookup::max_lanes,
                    .encrypted = EncryptedTable(std::vector(entries, entry))};
    };
    // Only the first round packs a shared table, and the median leaves that round out.
    const Seconds packed = time(gates, [shared = fresh()] { return shared; });
    cost.per_lane = std::max(time(gates, fresh) - packed, Seconds{}) / (gates * Lookup::max_lanes);
    if (!fixes_parties(parameters->key_mode)) {
      cost.per_table_gate = std::max((scale * packed - cost.per_batch) / size, cost.per_gate);
    }
  }
  return cost;
}

/// Extends `costs` up to that many parties, in a straight line to `measured`.
void interpolate(std::vector<BatchCost>& costs, std::size_t parties, const BatchCost& measured) {
  while (costs.size() <= parties) {
    BatchCost next = costs.back();
    const auto steps = static_cast<double>(parties + 1 - costs.size());
    for (const auto part : {&BatchCost::per_batch, &BatchCost::per_gate, &BatchCost::per_table_gate,
                            &BatchCost::per_lane}) {
      next.*part += (measured.*part - next.*part) / steps;
    }
    costs.push_back(next);
  }
}

Seconds time_mask_addition(const Ciphertext& ciphertext) {
  constexpr int repetitions = 64;
  Ciphertext sum;
  const Clock::time_point start = Clock::now();
  for (int i = 0; i < repetitions; ++i) {
    sum.add_scaled(-1, ciphertext);
  }
  return Seconds(Clock::now() - start) / (repetitions * ciphertext.parties().size());
}

}  // namespace

GateCosts measure_gate_costs(const Parameters& parameters, int parties, int threads) {
  parameters.require_parties(parties);
  // A key that the parties mix is one key: two of them show a gate's cost, and each one's work.
  const bool mixed = std::ranges::any_of(key_rounds(parameters->key_mode), &KeyRound::in_turn);
  const int timed = mixed ? std::min(parties, 2) : parties;
  const Context context = Context::create(shortened(parameters, mixed ? 2 * timed : timed));
  const double scale =
      static_cast<double>(parameters->lwe_dimension) / context.parameters()->lwe_dimension;

  const Clock::time_point start = Clock::now();
  std::vector<Party> everyone;
  everyone.reserve(timed);
  for (int i = 0; i < timed; ++i) {
    everyone.emplace_back(context, std::to_string(i));
  }
  std::vector<EvaluationKey> keys = exchange_keys(context, everyone);
  const Clock::time_point generated = Clock::now();
  const Bootstrapper bootstrapper(context, std::move(keys));

  const double levels = parameters.refines_releases() ? release_levels : 1;
  GateCosts costs{.by_parties = {BatchCost{}},
                  .batch_size = bootstrapper.batch_size(),
                  .mask_bytes = parameters->ring_degree * sizeof(Torus),
                  .joining = joining_parties(parameters, parties),
                  .key_generation = scale * levels * (generated - start) * parties / timed,
                  .key_loading = scale * (Clock::now() - generated)};
  ThreadPool pool(threads);
  Ciphertext input;
  for (std::size_t count = 1; count <= everyone.size(); ++count) {
    input.add_scaled(1, everyone[count - 1].encrypt_bit(false));
    if (std::has_single_bit(count) || count == everyone.size()) {
      interpolate(costs.by_parties, count, measure_batch(pool, bootstrapper, input, scale));
    }
  }
  costs.by_parties.resize(parties + 1, BatchCost(costs.by_parties.back()));
  costs.mask_addition = time_mask_addition(input);
  return costs;
}

Seconds predict_release_time(std::size_t bits, const GateCosts& costs, const Hardware& hardware) {
  const double bits_a_core = static_cast<double>(bits) / hardware.local_cores;
  return bits == 0 ? Seconds{}
                   : release_levels *
                         (costs.key_loading + bits_a_core * costs.by_parties.back().per_gate);
}

Hardware current_hardware(int threads) {
  const int local_cores = resolve_threads(threads);
  const std::shared_ptr<Workers> workers = Workers::current.lock();
  if (!workers) {
    return {local_cores, local_cores, ten_gigabit_ethernet};
  }
  const auto lock = workers->lock();
  return {local_cores + workers->cores(threads), local_cores,
          workers->time_messages().value_or(ten_gigabit_ethernet)};
}

Hardware hardware_with(int cores) {
  if (cores < 1) {
    throw InvalidArgument("a prediction needs at least 1 core");
  }
  return {cores, std::min(cores, cores_per_machine), current_hardware().messages};
}

}  // namespace mktfhe::detail

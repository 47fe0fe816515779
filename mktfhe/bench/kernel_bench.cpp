// The parts of a std128 bootstrap, on every kernel path that this CPU has.

#include <benchmark/benchmark.h>

#include <random>

#include <mktfhe/party.hpp>

#include "mktfhe/src/key_switch.hpp"
#include "mktfhe/src/modes/mode.hpp"
#include "mktfhe/src/packer.hpp"
#include "mktfhe/src/rotation_key.hpp"

namespace mktfhe::detail {
namespace {

std::vector<std::int64_t> all_paths() {
  return benchmark::CreateDenseRange(0, static_cast<int>(available_kernel_paths().size()) - 1, 1);
}

/// A benchmark's first argument, which also becomes its label.
KernelPath path_of(benchmark::State& state) {
  const KernelPath path = available_kernel_paths().at(state.range(0));
  state.SetLabel(std::string(name_of(path)));
  return path;
}

/// Random operands of std128's sizes. They stay in the cache, unlike a real key.
struct Operands {
  static constexpr std::size_t most_spectra = 2 * Products::gate_group;

  explicit Operands(KernelPath path) : kernel(Kernel::get(path, degree)) {
    std::mt19937 random(1);
    std::generate_n(polynomial.data(), degree, [&] { return static_cast<Torus>(random()); });
  }

  StepKey step(std::size_t polynomials) const {
    return {{1, polynomials, true, parameters->gadget.base_log2}, key.data()};
  }
  /// The gate whose spectra start at the i-th.
  StepInput gate(std::uint32_t i) {
    return {{&spectra[i * stride], stride}, {1234 + i, 3001 - 2 * i}};
  }

  Parameters parameters = presets::std128();
  std::size_t degree = parameters->ring_degree;
  std::size_t stride = degree + 32;
  const Kernel& kernel;
  AlignedBuffer<Torus> polynomial{degree};
  AlignedBuffer<double> spectra{most_spectra * stride};
  AlignedBuffer<double> key{12 * degree};
  Prefetch nothing;
};

void forward(benchmark::State& state) {
  Operands x(path_of(state));
  const DigitField digit(x.parameters->gadget, 0);
  while (state.KeepRunning()) {
    x.kernel.transform->forward(x.polynomial.data(), digit, x.spectra.data(), x.nothing);
  }
}

void inverse(benchmark::State& state) {
  Operands x(path_of(state));  // a zero spectrum stays zero, and takes as long as any other
  while (state.KeepRunning()) {
    x.kernel.transform->inverse_add(x.spectra.data(), x.polynomial.data(), x.nothing);
  }
}

/// What a step in place does to each component, for an inverse and a forward transform.
void round_trip(benchmark::State& state) {
  Operands x(path_of(state));
  while (state.KeepRunning()) {
    x.kernel.transform->round(x.spectra.data(), x.parameters->gadget.base_log2, x.nothing);
  }
}

/// Of a group of gates.
void rgsw_product(benchmark::State& state) {
  Operands x(path_of(state));
  std::vector<StepInput> gates(state.range(1));
  for (std::uint32_t i = 0; i < gates.size(); ++i) {
    gates[i] = x.gate(2 * i);
  }
  while (state.KeepRunning()) {
    x.kernel.products->rgsw(x.kernel.roots, x.step(rgsw_polynomials), gates, x.nothing);
  }
  state.SetItemsProcessed(state.iterations() * state.range(1));
}

/// Both pointwise parts of a step for the j-th party of a rotation.
void hybrid_product(benchmark::State& state) {
  Operands x(path_of(state));
  const auto components = static_cast<std::size_t>(state.range(1)) + 1;
  std::vector<const double*> public_keys(components);
  for (std::size_t c = 0; c < components; ++c) {
    public_keys[c] = &x.key[c * x.degree];
  }
  const StepInput gate = x.gate(0);
  const Spectra v{gate.digits[components], x.stride};
  while (state.KeepRunning()) {
    x.kernel.products->inner_product(x.degree, gate.digits, public_keys, 1, v[0]);
    x.kernel.products->hybrid(x.kernel.roots, x.step(3), {&gate, 1}, components, components - 1, v,
                              x.nothing);
  }
}

/// Of a batch of masks.
void key_switch(benchmark::State& state) {
  const Context context = Context::create(presets::std128());
  const Party party(context, "one");
  const KeyLayout layout(context.parameters());
  KeySwitcher switcher(context.parameters(), Kernel::get(path_of(state), layout.degree),
                       own_switch_masks(context), {party.id()});
  switcher.add_key(std::vector<Torus>(layout.key_switch_rows));
  const std::vector batch(state.range(1), switcher.enter(party.encrypt_bit(true)));
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(switcher.apply(batch));
  }
  state.SetItemsProcessed(state.iterations() * state.range(1));
}

/// What an automorphism does to a mask before its key switch.
void halve_and_permute(benchmark::State& state) {
  Operands x(path_of(state));
  AlignedBuffer<Torus> words(4 * x.degree);
  while (state.KeepRunning()) {
    x.kernel.products->halve_and_permute(x.degree, packing_exponent(5), x.polynomial.data(),
                                         words.data(), &words[x.degree], &words[3 * x.degree]);
  }
}

/// Of a table with that many lanes, under one key.
void packing(benchmark::State& state) {
  const Context context = Context::create(presets::std128());
  const Party party(context, "one");
  const KeyLayout layout(context.parameters());
  const Kernel& kernel = Kernel::get(path_of(state), layout.degree);
  const std::vector<EvaluationKey> keys{
      {.public_key = party.public_key(), .packing = packing_masks(context)}};  // any words do
  const auto switcher = mode_of(KeyMode::multi).load_switch(context, kernel, keys);
  const Packer packer(context, kernel, *switcher, keys);
  const std::vector entries(2 * state.range(1), 1 * party.encrypt_bit(true));
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(packer.pack(entries));
  }
}

void key_generation(benchmark::State& state, KeyMode mode) {
  const Context context = Context::create(presets::without_release_keys(presets::std128(mode)));
  std::vector<Party> one;
  one.emplace_back(context, "one");
  std::vector<EvaluationKey> keys;
  while (state.KeepRunning()) {
    keys = evaluation_keys(one);
  }
  state.counters["loaded_bytes"] = static_cast<double>(Bootstrapper(context, keys).key_bytes());
}

BENCHMARK(forward)->ArgsProduct({all_paths()});
BENCHMARK(inverse)->ArgsProduct({all_paths()});
BENCHMARK(round_trip)->ArgsProduct({all_paths()});
BENCHMARK(rgsw_product)->ArgsProduct({all_paths(), {1, Products::gate_group}});
BENCHMARK(hybrid_product)->ArgsProduct({all_paths(), {2, 3, 4, 5, 6, 7, 8}});
BENCHMARK(key_switch)->ArgsProduct({all_paths(), {1, 32}})->Unit(benchmark::kMillisecond);
BENCHMARK(halve_and_permute)->ArgsProduct({all_paths()});
BENCHMARK(packing)->ArgsProduct({all_paths(), {1, 8}})->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(key_generation, multi, KeyMode::multi)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(key_generation, collective, KeyMode::collective)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace mktfhe::detail

// The parts of a std128 bootstrap, on every kernel path that this CPU has.

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <random>

#include <mktfhe/party.hpp>

#include "mktfhe/src/key_switch.hpp"
#include "mktfhe/src/rotation_key.hpp"

namespace mktfhe::detail {
namespace {

/// Random operands of std128's sizes. They stay in the cache, unlike a real key.
struct Operands {
  static constexpr std::size_t most_components = 9;

  explicit Operands(KernelPath path) : kernel(Kernel::get(path, degree)) {
    std::mt19937 random(1);
    std::generate_n(polynomial.data(), degree, [&] { return static_cast<Torus>(random()); });
  }

  Step step() const { return {key.data(), 1, true, {1234, 3001}}; }
  Spectra digits() { return {spectra.data(), stride}; }

  Parameters parameters = presets::std128();
  std::size_t degree = parameters->ring_degree;
  std::size_t stride = degree + 32;
  const Kernel& kernel;
  AlignedBuffer<Torus> polynomial{degree};
  AlignedBuffer<double> spectra{(most_components + 1) * stride};
  AlignedBuffer<double> key{12 * degree + Step::look_ahead};
  Prefetch nothing;
};

void forward(benchmark::State& state, KernelPath path) {
  Operands x(path);
  const DigitField digit(x.parameters->gadget, 0);
  while (state.KeepRunning()) {
    x.kernel.transform->forward(x.polynomial.data(), digit, x.spectra.data(), x.nothing);
  }
}

void inverse(benchmark::State& state, KernelPath path) {
  Operands x(path);  // a zero spectrum stays zero, and takes as long as any other
  while (state.KeepRunning()) {
    x.kernel.transform->inverse_add(x.spectra.data(), x.polynomial.data(), x.nothing);
  }
}

void rgsw_product(benchmark::State& state, KernelPath path) {
  Operands x(path);
  while (state.KeepRunning()) {
    x.kernel.products->rgsw(x.kernel.roots, x.step(), x.digits());
  }
}

/// Both pointwise parts of a step for the j-th party of a rotation.
void hybrid_product(benchmark::State& state, KernelPath path) {
  Operands x(path);
  const auto components = static_cast<std::size_t>(state.range(0)) + 1;
  std::vector<const double*> public_keys;
  for (std::size_t c = 0; c < components; ++c) {
    public_keys.push_back(&x.key[c * x.degree]);
  }
  const Spectra v{x.digits()[components], x.stride};
  while (state.KeepRunning()) {
    x.kernel.products->inner_product(x.degree, x.digits(), public_keys, v[0]);
    x.kernel.products->hybrid(x.kernel.roots, x.step(), x.digits(), components, v);
  }
}

/// Of a batch of masks.
void key_switch(benchmark::State& state, KernelPath path) {
  const Context context = Context::create(presets::std128());
  const Party party(context, "one");
  const KeyLayout layout(context.parameters());
  KeySwitcher switcher(context, Kernel::get(path, layout.degree));
  switcher.add_party(party.id(), std::vector<Torus>(layout.key_switch_rows));
  const std::vector<Ciphertext> batch(state.range(0), party.encrypt_bit(true));
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(switcher.apply(batch));
  }
  state.SetItemsProcessed(state.iterations() * state.range(0));
}

void key_generation(benchmark::State& state, KeyMode mode) {
  const Context context = Context::create(presets::std128(mode));
  std::vector<Party> one;
  one.emplace_back(context, "one");
  std::vector<EvaluationKey> keys;
  while (state.KeepRunning()) {
    keys = evaluation_keys(one);
  }
  state.counters["loaded_bytes"] = static_cast<double>(Bootstrapper(context, keys).key_bytes());
}

[[maybe_unused]] const bool registered = [] {
  for (const KernelPath path : available_kernel_paths()) {
    const auto add = [path](std::string_view name, auto function) {
      return benchmark::RegisterBenchmark(fmt::format("{}/{}", name, name_of(path)).c_str(),
                                          function, path);
    };
    add("forward", forward);
    add("inverse", inverse);
    add("rgsw_product", rgsw_product);
    add("hybrid_product", hybrid_product)->DenseRange(2, Operands::most_components - 1, 2);
    add("key_switch", key_switch)->Arg(1)->Arg(32)->Unit(benchmark::kMillisecond);
  }
  benchmark::RegisterBenchmark("key_generation/multi", key_generation, KeyMode::multi)
      ->Unit(benchmark::kMillisecond);
  benchmark::RegisterBenchmark("key_generation/collective", key_generation, KeyMode::collective)
      ->Unit(benchmark::kMillisecond);
  return true;
}();

}  // namespace
}  // namespace mktfhe::detail

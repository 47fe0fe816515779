// Pointwise products. Included by vector_kernels.cpp, once for each instruction set.
//
// No struct of vectors is a const local here: GCC 12 would store it on the stack at every block.

namespace mktfhe::detail::HWY_NAMESPACE {

constexpr std::size_t tile_blocks = RootOrder::tile_blocks;
constexpr std::size_t tile_size = tile_blocks * block_size;

/// Reads a one-bit step's key, one polynomial's block after another.
class PlainKey {
 public:
  static constexpr std::size_t patterns = 1;

  HWY_INLINE void prepare(const RootOrder& /*roots*/, const StepInput& /*gate*/) {}

  struct Block {
    const double* values;

    HWY_INLINE Complex phased(const Complex& x) const { return x; }
    HWY_INLINE Complex polynomial(std::size_t i) const { return load(values + i * block_size); }
  };
  struct Tile {
    HWY_INLINE Block block(std::size_t /*index*/, const double* values) const { return {values}; }
  };
  HWY_INLINE Tile tile(const RootOrder& /*roots*/, std::size_t /*index*/) const { return {}; }
};

/// Reads a paired step's key for one gate. At a root where X^t0 = exp(2ia) and X^t1 = exp(2ib), and
/// with p = a + b and m = a - b, that key is exp(ip) times
///   (cos m - cos p)*(K_10 + K_01) + sin m * i*(K_10 - K_01) + sin p * i*(K_10 + K_01 + 2*K_11).
/// The sums are stored. Their weights are real, which halves the products.
class PairedKey {
 public:
  static constexpr std::size_t patterns = 3;

  HWY_INLINE void prepare(const RootOrder& roots, const StepInput& gate) {
    const auto [t0, t1] = gate.exponents;
    exponents_ = {t0 + t1, t0 - t1};
    for (std::size_t point = 0; point < tile_blocks * lane_count; ++point) {
      for (std::size_t i = 0; i < 2; ++i) {
        const std::complex<double> power = half_power(roots, i, roots.point_exponents[point]);
        double* lane = &in_tile_[(point / lane_count * 2 + i) * block_size + point % lane_count];
        lane[0] = power.real();
        lane[lane_count] = power.imag();
      }
    }
  }

  struct Block {
    const double* values;
    Vector cos_p;
    Vector sin_p;
    Vector cos_m_less_cos_p;
    Vector sin_m;

    /// The factor exp(ip), which `polynomial` leaves out.
    HWY_INLINE Complex phased(const Complex& x) const { return x * Complex{cos_p, sin_p}; }
    HWY_INLINE Complex polynomial(std::size_t i) const {
      Complex first = load(values + patterns * i * block_size);
      Complex second = load(values + (patterns * i + 1) * block_size);
      Complex third = load(values + (patterns * i + 2) * block_size);
      return {weigh(first.re, second.re, third.re), weigh(first.im, second.im, third.im)};
    }
    HWY_INLINE Vector weigh(Vector first, Vector second, Vector third) const {
      return hn::MulAdd(cos_m_less_cos_p, first, hn::MulAdd(sin_m, second, sin_p * third));
    }
  };

  /// exp(ip) and exp(im) at a tile's first point, and the factors that lead to the other points.
  struct Tile {
    std::complex<double> first_p;
    std::complex<double> first_m;
    const double* factors;

    HWY_INLINE Block block(std::size_t index, const double* values) const {
      Complex p = broadcast(first_p) * load(factors + 2 * index * block_size);
      Complex m = broadcast(first_m) * load(factors + (2 * index + 1) * block_size);
      return {values, p.re, p.im, m.re - p.re, m.im};
    }
  };
  HWY_INLINE Tile tile(const RootOrder& roots, std::size_t index) const {
    const std::uint32_t root = roots.tile_exponents[index];
    const std::uint32_t next =
        roots.tile_exponents[(index + 1) & (roots.tile_exponents.size() - 1)];
    __builtin_prefetch(&half_power(roots, 0, next));
    __builtin_prefetch(&half_power(roots, 1, next));
    return {half_power(roots, 0, root), half_power(roots, 1, root), in_tile_.data()};
  }

 private:
  HWY_INLINE const std::complex<double>& half_power(const RootOrder& roots, std::size_t i,
                                                    std::uint32_t root) const {
    return roots.half_powers[(std::size_t{exponents_[i]} * root) & (roots.half_powers.size() - 1)];
  }

  alignas(cache_line) std::array<double, 2 * tile_size> in_tile_;
  std::array<std::uint32_t, 2> exponents_;
};

/// What a component's sum starts from.
template <bool InPlace>
HWY_INLINE Complex start_of(const double* digit) {
  return InPlace ? load(digit) : broadcast(0.0);
}

/// The external product at one block.
struct RgswBlock {
  static constexpr std::size_t polynomials = 4;
  static constexpr std::size_t components = 2;

  template <bool InPlace, typename KeyBlock>
  HWY_INLINE void run(const KeyBlock& key, Spectra digits, std::size_t levels, std::size_t /*gate*/,
                      std::size_t /*at*/) const {
    Complex body = start_of<InPlace>(digits[0]);
    Complex mask = start_of<InPlace>(digits[levels]);
    for (std::size_t level = 0; level < levels; ++level) {
      MKTFHE_UNROLL
      for (std::size_t row = 0; row < 2; ++row) {
        Complex digit = key.phased(load(digits[row * levels + level]));
        body = multiply_add(digit, key.polynomial(4 * level + 2 * row), body);
        mask = multiply_add(digit, key.polynomial(4 * level + 2 * row + 1), mask);
      }
    }
    store(body, digits[0]);
    store(mask, digits[levels]);
  }
};

/// The hybrid product at one block.
struct HybridBlock {
  static constexpr std::size_t polynomials = 3;
  std::size_t components;
  std::size_t owner;
  Spectra v_digits;

  template <bool InPlace, typename KeyBlock>
  HWY_INLINE void run(const KeyBlock& key, Spectra digits, std::size_t levels, std::size_t gate,
                      std::size_t at) const {
    Complex body = start_of<InPlace>(digits[0]);
    Complex own = start_of<InPlace>(digits[owner * levels]);
    for (std::size_t level = 0; level < levels; ++level) {
      Complex v = key.phased(load(v_digits[gate * levels + level] + at));
      body = multiply_add(v, key.polynomial(3 * level + 1), body);
      own = multiply_add(v, key.polynomial(3 * level + 2), own);
      Complex d = key.phased(key.polynomial(3 * level));
      body = multiply_add(load(digits[level]), d, body);
      own = multiply_add(load(digits[owner * levels + level]), d, own);
      for (std::size_t c = 1; c + 1 < components; ++c) {
        const std::size_t other = (c < owner ? c : c + 1) * levels;
        Complex sum = level == 0 ? start_of<InPlace>(digits[other]) : load(digits[other]);
        store(multiply_add(load(digits[other + level]), d, sum), digits[other]);
      }
    }
    store(body, digits[0]);
    store(own, digits[owner * levels]);
  }
};

/// The gates take turns at each tile of the key, while it is in the first-level cache.
template <typename Key, bool InPlace, typename Product>
void multiply_tiles(const RootOrder& roots, const StepKey& step, std::span<const StepInput> gates,
                    Product product, Prefetch& shared_prefetch) {
  Prefetch prefetch = shared_prefetch;
  const std::size_t levels = InPlace ? 1 : step.shape.levels;
  const std::size_t key_block = Product::polynomials * levels * Key::patterns * block_size;
  std::array<Key, Products::gate_group> keys;
  for (std::size_t g = 0; g < gates.size(); ++g) {
    keys.at(g).prepare(roots, gates[g]);
  }
  for (std::size_t t = 0; t < roots.tile_exponents.size(); ++t) {
    for (std::size_t g = 0; g < gates.size(); ++g) {
      auto tile = keys[g].tile(roots, t);
      const double* values = step.values + t * tile_blocks * key_block;
      Spectra digits{gates[g].digits.first + t * tile_size, gates[g].digits.stride};
      const double* ahead = g + 1 < gates.size() ? gates[g + 1].digits.first + t * tile_size
                                                 : gates[0].digits.first + (t + 1) * tile_size;
      MKTFHE_KEEP_LOOP
      for (std::size_t b = 0; b < tile_blocks; ++b, digits.first += block_size) {
        prefetch.take<lane_count>();
        for (std::size_t c = 0; c < product.components; ++c) {
          prefetch_block(ahead + b * block_size + c * levels * digits.stride);
        }
        product.template run<InPlace>(tile.block(b, values + b * key_block), digits, levels, g,
                                      t * tile_size + b * block_size);
      }
    }
  }
  shared_prefetch = prefetch;
}

template <typename Product>
void multiply_step(const RootOrder& roots, const StepKey& key, std::span<const StepInput> gates,
                   Product product, Prefetch& prefetch) {
  const auto multiply = key.shape.in_place() ? multiply_tiles<PairedKey, true, Product>
                        : key.shape.paired   ? multiply_tiles<PairedKey, false, Product>
                                             : multiply_tiles<PlainKey, false, Product>;
  multiply(roots, key, gates, product, prefetch);
}

class VectorProducts final : public Products {
 public:
  std::size_t lanes() const override { return lane_count; }

  void add_multiple(std::size_t degree, std::complex<double> factor, const double* spectrum,
                    double* sum, std::size_t spacing) const override {
    for (std::size_t at = 0; at < degree; at += block_size) {
      double* block = sum + at * spacing;
      store(multiply_add(broadcast(factor), load(spectrum + at), load(block)), block);
    }
  }

  /// The sums take turns at each tile of `b`, while it is in the first-level cache.
  void inner_products(std::size_t degree, std::span<const Spectra> a,
                      std::span<const double* const> b, double scale, Spectra out) const override {
    const Vector factor = hn::Set(Doubles{}, scale);
    for (std::size_t tile = 0; tile < degree; tile += tile_size) {
      for (std::size_t sum = 0; sum < a.size(); ++sum) {
        const Spectra terms = a[sum];
        double* result = out[sum];
        MKTFHE_KEEP_LOOP
        for (std::size_t at = tile; at < tile + tile_size; at += 2 * block_size) {
          const std::size_t next = at + block_size;  // two chains hide latency
          Complex first = broadcast(0.0);
          Complex second = first;
          for (std::size_t i = 0; i < b.size(); ++i) {
            first = multiply_add(load(terms[i] + at), load(b[i] + at), first);
            second = multiply_add(load(terms[i] + next), load(b[i] + next), second);
          }
          store({factor * first.re, factor * first.im}, result + at);
          store({factor * second.re, factor * second.im}, result + next);
        }
      }
    }
  }

  void rgsw(const RootOrder& roots, const StepKey& key, std::span<const StepInput> gates,
            Prefetch& prefetch) const override {
    multiply_step(roots, key, gates, RgswBlock{}, prefetch);
  }

  void hybrid(const RootOrder& roots, const StepKey& key, std::span<const StepInput> gates,
              std::size_t components, std::size_t owner, Spectra v_digits,
              Prefetch& prefetch) const override {
    multiply_step(roots, key, gates, HybridBlock{components, owner, v_digits}, prefetch);
  }

  /// A group is added up and then multiplied once: a product of words costs as much as four sums.
  void add_rows(const MatrixSquare& square, std::span<const RowGroup> groups,
                MatrixSquare::Row& sum) const override {
    const hn::ScalableTag<Torus> words;
    constexpr std::size_t lanes = hn::MaxLanes(hn::ScalableTag<Torus>{});
    for (const RowGroup& group : groups) {
      std::array<hn::Vec<hn::ScalableTag<Torus>>, MatrixSquare::side / lanes> totals;
      MKTFHE_UNROLL
      for (auto& total : totals) {
        total = hn::Zero(words);
      }
      for (std::uint64_t left = group.rows; left != 0; left &= left - 1) {
        const Torus* row = square.rows[std::countr_zero(left)].data();
        MKTFHE_UNROLL
        for (std::size_t v = 0; v < totals.size(); ++v) {
          totals[v] = totals[v] + hn::Load(words, row + v * lanes);
        }
      }
      const auto digit = hn::Set(words, group.digit);
      MKTFHE_UNROLL
      for (std::size_t v = 0; v < totals.size(); ++v) {
        Torus* part = &sum[v * lanes];
        hn::Store(hn::Load(words, part) + digit * totals[v], words, part);
      }
    }
  }

  /// With -D stored after D, the image's coefficient j is the word j/exponent modulo 2N.
  void halve_and_permute(std::size_t degree, std::size_t exponent, Torus* first,
                         const Torus* second, Torus* room, Torus* image) const override {
    const hn::ScalableTag<Torus> words;
    const hn::ScalableTag<std::int32_t> integers;
    const std::size_t lanes = hn::Lanes(words);
    for (std::size_t j = 0; j < degree; j += lanes) {
      const auto whole = hn::Load(words, first + j);
      const auto difference = hn::BitCast(integers, whole - hn::Load(words, second + j));
      const auto half = hn::BitCast(words, hn::ShiftRight<1>(difference));
      hn::Store(whole - half, words, first + j);
      hn::Store(half, words, room + j);
      hn::Store(hn::Zero(words) - half, words, room + degree + j);
    }
    auto inverse = static_cast<Torus>(exponent);  // right in 3 bits, which each round doubles
    for (int round = 0; round < 3; ++round) {
      inverse *= 2 - inverse * static_cast<Torus>(exponent);
    }
    const auto last = hn::Set(words, static_cast<Torus>(2 * degree - 1));
    const auto advance = hn::Set(words, static_cast<Torus>(inverse * lanes));
    auto sources = hn::Iota(words, 0) * hn::Set(words, inverse);
    for (std::size_t j = 0; j < degree; j += lanes, sources = sources + advance) {
      const auto indices = hn::BitCast(integers, hn::And(sources, last));
      hn::Store(hn::GatherIndex(words, room, indices), words, image + j);
    }
  }
};

inline std::unique_ptr<Products> new_products() { return std::make_unique<VectorProducts>(); }

}  // namespace mktfhe::detail::HWY_NAMESPACE

// Pointwise products. Included by vector_kernels.cpp, once for each instruction set.

namespace mktfhe::detail::HWY_NAMESPACE {

/// Reads a one-bit step's key, one polynomial's block after another.
class PlainKey {
 public:
  PlainKey(const RootOrder& /*roots*/, const Step& step) : next_(step.key) {}

  HWY_INLINE void start_block(std::size_t /*block*/) {}
  HWY_INLINE Complex next() {
    next_ += block_size;
    return load(next_ - block_size);
  }

 private:
  const double* next_;
};

/// Reads a paired step's key, summing each polynomial's three patterns with their monomials.
/// A block of the spectrum of X^t is one power of the root times a fixed vector.
class PairedKey {
 public:
  HWY_INLINE PairedKey(const RootOrder& roots, const Step& step)
      : next_(step.key),
        powers_(roots.powers.data()),
        block_exponents_(roots.block_exponents.data()),
        mask_(static_cast<std::uint32_t>(roots.powers.size() - 1)),
        exponents_{step.exponents[0], step.exponents[1], step.exponents[0] + step.exponents[1]} {
    for (std::size_t p = 0; p < patterns; ++p) {
      alignas(cache_line) std::array<double, block_size> block{};
      for (std::size_t lane = 0; lane < lane_count; ++lane) {
        const auto& power = powers_[(exponents_[p] * roots.lane_exponents[lane]) & mask_];
        block[lane] = power.real();
        block[lane + lane_count] = power.imag();
      }
      across_lanes_[p] = load(block.data());
    }
  }

  HWY_INLINE void start_block(std::size_t block) {
    MKTFHE_UNROLL
    for (std::size_t p = 0; p < patterns; ++p) {
      const Complex power = broadcast(powers_[(exponents_[p] * block_exponents_[block]) & mask_]);
      factors_[p] = multiply_add(power, across_lanes_[p], broadcast(-1.0));
    }
  }

  HWY_INLINE Complex next() {
    Complex sum = factors_[0] * load(next_);
    sum = multiply_add(factors_[1], load(next_ + block_size), sum);
    sum = multiply_add(factors_[2], load(next_ + 2 * block_size), sum);
    MKTFHE_UNROLL
    for (std::size_t i = 0; i < patterns * block_size; i += cache_line / sizeof(double)) {
      __builtin_prefetch(next_ + Step::look_ahead + i);
    }
    next_ += patterns * block_size;
    return sum;
  }

 private:
  static constexpr std::size_t patterns = 3;

  const double* next_;
  const std::complex<double>* powers_;
  const std::uint32_t* block_exponents_;
  std::uint32_t mask_;
  std::array<std::uint32_t, patterns> exponents_;
  std::array<Complex, patterns> across_lanes_;
  std::array<Complex, patterns> factors_;  // X^t - 1
};

template <typename Key>
void rgsw_product(const RootOrder& roots, const Step& step, Spectra digits) {
  Key key(roots, step);
  const std::size_t levels = step.levels;
  const std::size_t blocks = roots.block_exponents.size();
  for (std::size_t block = 0; block < blocks; ++block, digits.first += block_size) {
    key.start_block(block);
    Complex body = broadcast(0.0);
    Complex mask = body;
    for (std::size_t level = 0; level < levels; ++level) {
      MKTFHE_UNROLL
      for (std::size_t row = 0; row < 2; ++row) {
        const Complex digit = load(digits[row * levels + level]);
        body = multiply_add(digit, key.next(), body);
        mask = multiply_add(digit, key.next(), mask);
      }
    }
    store(body, digits[0]);
    store(mask, digits[levels]);
  }
}

template <typename Key>
void hybrid_product(const RootOrder& roots, const Step& step, Spectra digits,
                    std::size_t components, Spectra v_digits) {
  Key key(roots, step);
  const std::size_t levels = step.levels;
  const std::size_t owner = (components - 1) * levels;
  const std::size_t blocks = roots.block_exponents.size();
  for (std::size_t block = 0; block < blocks; ++block) {
    key.start_block(block);
    Complex body = broadcast(0.0);
    Complex own = body;
    for (std::size_t level = 0; level < levels; ++level) {
      const Complex d = key.next();
      const Complex v = load(v_digits[level]);
      body = multiply_add(load(digits[level]), d, multiply_add(v, key.next(), body));
      own = multiply_add(load(digits[owner + level]), d, multiply_add(v, key.next(), own));
      for (std::size_t other = levels; other < owner; other += levels) {
        const Complex digit = load(digits[other + level]);
        store(level == 0 ? digit * d : multiply_add(digit, d, load(digits[other])), digits[other]);
      }
    }
    store(body, digits[0]);
    store(own, digits[owner]);
    digits.first += block_size;
    v_digits.first += block_size;
  }
}

class VectorProducts final : public Products {
 public:
  std::size_t lanes() const override { return lane_count; }

  void inner_product(std::size_t degree, Spectra a, std::span<const double* const> b,
                     double* out) const override {
    for (std::size_t at = 0; at < degree; at += 2 * block_size) {  // two chains hide latency
      Complex first = broadcast(0.0);
      Complex second = first;
      for (std::size_t i = 0; i < b.size(); ++i) {
        first = multiply_add(load(a[i] + at), load(b[i] + at), first);
        second = multiply_add(load(a[i] + at + block_size), load(b[i] + at + block_size), second);
      }
      store(first, out + at);
      store(second, out + at + block_size);
    }
  }

  void rgsw(const RootOrder& roots, const Step& step, Spectra digits) const override {
    (step.paired ? rgsw_product<PairedKey> : rgsw_product<PlainKey>)(roots, step, digits);
  }

  void hybrid(const RootOrder& roots, const Step& step, Spectra digits, std::size_t components,
              Spectra v_digits) const override {
    (step.paired ? hybrid_product<PairedKey> : hybrid_product<PlainKey>)(roots, step, digits,
                                                                         components, v_digits);
  }

  void add_rows(const std::int16_t* digits, const Torus* rows, std::size_t width, Torus* sum,
                Prefetch& shared_prefetch) const override {
    const hn::ScalableTag<Torus> words;
    Prefetch prefetch = shared_prefetch;
    std::array<hn::Vec<decltype(words)>, row_group> factors;
    MKTFHE_UNROLL
    for (std::size_t r = 0; r < row_group; ++r) {
      factors[r] = hn::Set(words, static_cast<Torus>(digits[r]));
    }
    for (std::size_t j = 0; j < width; j += hn::Lanes(words)) {
      prefetch.turn();
      auto total = hn::Load(words, sum + j);
      MKTFHE_UNROLL
      for (std::size_t r = 0; r < row_group; ++r) {
        total = total + factors[r] * hn::Load(words, rows + r * width + j);
      }
      hn::Store(total, words, sum + j);
    }
    shared_prefetch = prefetch;
  }
};

inline std::unique_ptr<Products> new_products() { return std::make_unique<VectorProducts>(); }

}  // namespace mktfhe::detail::HWY_NAMESPACE

// Stages of the transform on values in registers. Included by vector_kernels.cpp, once for each
// instruction set.
//
// The transform is a binary tree. Node 1 holds the polynomial modulo X^(N/2) - i, and a node modulo
// X^m - s^2 splits into its children modulo X^(m/2) - s and X^(m/2) + s. That needs neither a twist
// nor a bit reversal. The s of an odd node is i times its sibling's, and is never loaded.

namespace mktfhe::detail::HWY_NAMESPACE {

template <int Stages>
using Group = std::array<Complex, std::size_t{1} << Stages>;

/// The s of node `(root << stage) + k`, the same in all lanes.
struct SharedTwiddles {
  const std::complex<double>* by_node;
  std::size_t root;

  HWY_INLINE Complex operator()(int stage, std::size_t k) const {
    return broadcast(by_node[(root << stage) + k]);
  }
};

/// Likewise where each lane has its own root: one block for each stage and even k.
struct LaneTwiddles {
  const double* blocks;

  static constexpr std::size_t position(int stage, std::size_t k) {
    return ((std::size_t{1} << stage) + k) / 2;
  }
  HWY_INLINE Complex operator()(int stage, std::size_t k) const {
    return load(blocks + position(stage, k) * block_size);
  }
};

/// Shared twiddles kept in registers, for a loop over many groups of one node.
template <int Stages>
struct HeldTwiddles {
  HWY_INLINE explicit HeldTwiddles(const SharedTwiddles& shared) {
    static_assert(Stages <= 2, "deeper stages have more than one even node");
    MKTFHE_UNROLL
    for (int stage = 0; stage < Stages; ++stage) {
      by_stage[stage] = shared(stage, 0);
    }
  }
  HWY_INLINE Complex operator()(int stage, std::size_t /*k*/) const { return by_stage[stage]; }

  std::array<Complex, Stages> by_stage;
};

/// (a, b) becomes (a + s*b, a - s*b), `Stages` levels down the tree.
template <int Stages, typename Twiddles>
HWY_INLINE void split(Group<Stages>& x, const Twiddles& twiddles) {
  MKTFHE_UNROLL
  for (int stage = 0; stage < Stages; ++stage) {
    const std::size_t half = x.size() >> (stage + 1);
    MKTFHE_UNROLL
    for (std::size_t pair = 0; pair < x.size() / 2; ++pair) {
      const std::size_t k = pair / half;
      Complex& a = x[pair + k * half];
      Complex& b = x[pair + k * half + half];
      const Complex t = b * twiddles(stage, k - k % 2);
      if (k % 2 == 0) {
        b = a - t;
        a = a + t;
      } else {
        b = {a.re + t.im, a.im - t.re};
        a = {a.re - t.im, a.im + t.re};
      }
    }
  }
}

/// Undoes `split`, but for a factor of 2 at each stage.
template <int Stages, typename Twiddles>
HWY_INLINE void merge(Group<Stages>& x, const Twiddles& twiddles) {
  MKTFHE_UNROLL
  for (int stage = Stages - 1; stage >= 0; --stage) {
    const std::size_t half = x.size() >> (stage + 1);
    MKTFHE_UNROLL
    for (std::size_t pair = 0; pair < x.size() / 2; ++pair) {
      const std::size_t k = pair / half;
      Complex& a = x[pair + k * half];
      Complex& b = x[pair + k * half + half];
      const Complex difference = k % 2 == 0 ? a - b : Complex{a.im - b.im, b.re - a.re};
      a = a + b;
      b = times_conjugate(difference, twiddles(stage, k - k % 2));
    }
  }
}

constexpr int lane_stages = std::countr_zero(lane_count);

/// Swaps a's odd runs of `Run` lanes with b's even ones.
template <std::size_t Run>
HWY_INLINE void exchange(Vector& a, Vector& b) {
  const Vector first = a;
  if constexpr (Run == 1) {
    a = hn::InterleaveLower(Doubles{}, first, b);
    b = hn::InterleaveUpper(Doubles{}, first, b);
  } else if constexpr (2 * Run == lane_count) {
    a = hn::ConcatLowerLower(Doubles{}, b, first);
    b = hn::ConcatUpperUpper(Doubles{}, b, first);
  } else {
    a = hn::OddEvenBlocks(hn::SwapAdjacentBlocks(b), first);
    b = hn::OddEvenBlocks(b, hn::SwapAdjacentBlocks(first));
  }
}

/// Lane l of vector v changes places with lane v of vector l.
template <std::size_t Run = 1>
HWY_INLINE void transpose(Group<lane_stages>& x) {
  if constexpr (Run < lane_count) {
    MKTFHE_UNROLL
    for (std::size_t v = 0; v < lane_count; ++v) {
      if ((v & Run) == 0) {
        exchange<Run>(x[v].re, x[v + Run].re);
        exchange<Run>(x[v].im, x[v + Run].im);
      }
    }
    transpose<2 * Run>(x);
  }
}

}  // namespace mktfhe::detail::HWY_NAMESPACE

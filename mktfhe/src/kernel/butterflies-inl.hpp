// Stages of the transform on values in registers. Included by vector_kernels.cpp, once for each
// instruction set.
//
// The transform is a binary tree. Node 1 holds the polynomial modulo X^(N/2) - i, and a node modulo
// X^m - s^2 splits into its children modulo X^(m/2) - s and X^(m/2) + s. That needs neither a twist
// nor a bit reversal. A node's s is r^2, where r and i*r are those of its children.

namespace mktfhe::detail::HWY_NAMESPACE {

template <int Stages>
using Group = std::array<Complex, std::size_t{1} << Stages>;

/// cos*(1 + i*tan). In this form, `a + s*b` and `a - s*b` take six multiply-adds together.
struct Turn {
  Vector cos;
  Vector tan;
};

/// The doubles that `append_twiddles` gives.
template <int Stages>
constexpr std::size_t twiddle_count = 2 * ((std::size_t{1} << Stages) - 1);

/// The twiddles of one to three stages from `node` down, given the angle of each node's s. One
/// stage takes s as a `Turn`. Two take r, and r^2 and r^3 as `Turn`s. Three are one and then two.
inline void append_twiddles(std::span<const long double> angles, std::size_t node, int stages,
                            std::vector<double>& twiddles) {
  const auto append = [&](long double first, long double second) {
    twiddles.insert(twiddles.end(), {static_cast<double>(first), static_cast<double>(second)});
  };
  const long double angle = angles[node];
  if (stages == 2) {
    append(std::cos(angle / 2), std::sin(angle / 2));
    append(std::cos(angle), std::tan(angle));
    append(std::cos(1.5L * angle), std::tan(1.5L * angle));
    return;
  }
  append(std::cos(angle), std::tan(angle));
  if (stages == 3) {
    append_twiddles(angles, 2 * node, 2, twiddles);
    append_twiddles(angles, 2 * node + 1, 2, twiddles);
  }
}

/// Twiddles that are the same in all lanes.
struct SharedTwiddles {
  const double* first;

  HWY_INLINE Vector operator[](std::size_t i) const { return hn::Set(Doubles{}, first[i]); }
};

/// Twiddles where each lane has its own node.
struct LaneTwiddles {
  const double* first;

  HWY_INLINE Vector operator[](std::size_t i) const {
    return hn::Load(Doubles{}, first + i * lane_count);
  }
};

/// Shared twiddles kept in registers, for a loop over many groups of one node.
template <int Stages>
HWY_INLINE std::array<Vector, twiddle_count<Stages>> held(const SharedTwiddles& shared) {
  std::array<Vector, twiddle_count<Stages>> twiddles;
  MKTFHE_UNROLL
  for (std::size_t i = 0; i < twiddles.size(); ++i) {
    twiddles[i] = shared[i];
  }
  return twiddles;
}

/// (a, b) becomes (a + s*b, a - s*b).
HWY_INLINE void split_pair(Complex& a, Complex& b, const Turn& s) {
  const Vector re = hn::NegMulAdd(s.tan, b.im, b.re);
  const Vector im = hn::MulAdd(s.tan, b.re, b.im);
  b = {hn::NegMulAdd(s.cos, re, a.re), hn::NegMulAdd(s.cos, im, a.im)};
  a = {hn::MulAdd(s.cos, re, a.re), hn::MulAdd(s.cos, im, a.im)};
}

/// (a, b) becomes (a + b, (a - b)/s).
HWY_INLINE void merge_pair(Complex& a, Complex& b, const Turn& s) {
  const Complex d = a - b;
  a = a + b;
  b = {s.cos * hn::MulAdd(s.tan, d.im, d.re), s.cos * hn::NegMulAdd(s.tan, d.re, d.im)};
}

/// Two stages in 16 multiply-adds and 8 sums, which many processors run side by side.
template <typename Twiddles>
HWY_INLINE void split_four(Complex* x, const Twiddles& w, std::size_t at) {
  Complex sum = x[1] * Complex{w[at], w[at + 1]};
  Complex difference = x[3];
  split_pair(sum, difference, {w[at + 4], w[at + 5]});
  Complex left = x[0];
  Complex right = x[2];
  split_pair(left, right, {w[at + 2], w[at + 3]});
  x[0] = left + sum;
  x[1] = left - sum;
  x[2] = {right.re - difference.im, right.im + difference.re};
  x[3] = {right.re + difference.im, right.im - difference.re};
}

template <typename Twiddles>
HWY_INLINE void merge_four(Complex* x, const Twiddles& w, std::size_t at) {
  Complex left = x[0] + x[1];
  Complex sum = x[0] - x[1];
  Complex right = x[2] + x[3];
  Complex difference{x[2].im - x[3].im, x[3].re - x[2].re};
  merge_pair(sum, difference, {w[at + 4], w[at + 5]});
  merge_pair(left, right, {w[at + 2], w[at + 3]});
  x[0] = left;
  x[1] = times_conjugate(sum, {w[at], w[at + 1]});
  x[2] = right;
  x[3] = difference;
}

/// Goes `Stages` levels down the tree.
template <int Stages, typename Twiddles>
HWY_INLINE void split(Group<Stages>& x, const Twiddles& w) {
  constexpr std::size_t half = (1U << Stages) / 2;
  if constexpr (Stages % 2 == 1) {
    MKTFHE_UNROLL
    for (std::size_t i = 0; i < half; ++i) {
      split_pair(x[i], x[i + half], {w[0], w[1]});
    }
  }
  MKTFHE_UNROLL
  for (std::size_t four = 0; four < half / 2; ++four) {
    split_four(&x[4 * four], w, twiddle_count<Stages % 2> + four * twiddle_count<2>);
  }
}

/// Undoes `split`, but for a factor of 2 at each stage.
template <int Stages, typename Twiddles>
HWY_INLINE void merge(Group<Stages>& x, const Twiddles& w) {
  constexpr std::size_t half = (1U << Stages) / 2;
  MKTFHE_UNROLL
  for (std::size_t four = 0; four < half / 2; ++four) {
    merge_four(&x[4 * four], w, twiddle_count<Stages % 2> + four * twiddle_count<2>);
  }
  if constexpr (Stages % 2 == 1) {
    MKTFHE_UNROLL
    for (std::size_t i = 0; i < half; ++i) {
      merge_pair(x[i], x[i + half], {w[0], w[1]});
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

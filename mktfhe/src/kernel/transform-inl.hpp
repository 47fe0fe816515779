// The tuned transform. Included by vector_kernels.cpp, once for each instruction set.
//
// Outer passes do two stages between whole vectors, and the first of them reads or writes the
// coefficients, digits and rounding included. The last two passes work on squares of as many
// vectors as a vector has lanes, so that one transposition turns lanes into vectors.

namespace mktfhe::detail::HWY_NAMESPACE {

using Words = hn::Rebind<std::int32_t, Doubles>;

// Sources and sinks of a pass. Index v is a block: the coefficients from v*lanes and N/2 later.

struct Blocks {
  double* spectrum;

  HWY_INLINE Complex read(std::size_t v) const { return load(spectrum + v * block_size); }
  HWY_INLINE void write(std::size_t v, const Complex& x) const {
    store(x, spectrum + v * block_size);
  }
};

template <typename Double>
struct Coefficients {
  Double* values;
  std::size_t half;

  HWY_INLINE Complex read(std::size_t v) const {
    return {hn::Load(Doubles{}, values + v * lane_count),
            hn::Load(Doubles{}, values + v * lane_count + half)};
  }
  HWY_INLINE void write(std::size_t v, const Complex& x) const {
    hn::Store(x.re, Doubles{}, values + v * lane_count);
    hn::Store(x.im, Doubles{}, values + v * lane_count + half);
  }
};

/// `DigitField` on vectors.
template <bool Odd>
struct Digits {
  const Torus* polynomial;
  std::size_t half;
  DigitField field;

  HWY_INLINE Vector digits_at(std::size_t j) const {
    const auto x = hn::Load(Words{}, reinterpret_cast<const std::int32_t*>(polynomial + j));
    const auto offset = hn::Set(Words{}, static_cast<std::int32_t>(field.offset));
    if constexpr (Odd) {
      const auto digit =
          hn::ShiftRightSame(hn::ShiftLeftSame(hn::Abs(x) + offset, field.left), field.right);
      return hn::PromoteTo(Doubles{}, hn::IfNegativeThenElse(x, hn::Neg(digit), digit));
    } else {
      return hn::PromoteTo(Doubles{}, (x + offset) >> hn::Set(Words{}, field.right));
    }
  }
  HWY_INLINE Complex read(std::size_t v) const {
    return {digits_at(v * lane_count), digits_at(v * lane_count + half)};
  }
};

struct TorusSums {
  Torus* polynomial;
  std::size_t half;

  /// Adding 1.5 * 2^20 to a fraction leaves it, in units of 2^-32, in the double's low word.
  HWY_INLINE void add_at(std::size_t j, Vector x) const {
    const hn::Rebind<Torus, Doubles> words;
    const Vector fixed = x - hn::Round(x) + hn::Set(Doubles{}, 0x1.8p20);
    const auto low = hn::TruncateTo(words, hn::BitCast(hn::RebindToUnsigned<Doubles>{}, fixed));
    hn::Store(hn::Load(words, polynomial + j) + low, words, polynomial + j);
  }
  HWY_INLINE void write(std::size_t v, const Complex& x) const {
    add_at(v * lane_count, x.re);
    add_at(v * lane_count + half, x.im);
  }
};

template <int Stages, typename Source>
HWY_INLINE Group<Stages> read_group(const Source& source, std::size_t first, std::size_t stride) {
  Group<Stages> x;
  MKTFHE_UNROLL
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = source.read(first + i * stride);
  }
  return x;
}

template <int Stages, typename Sink>
HWY_INLINE void write_group(const Sink& sink, std::size_t first, std::size_t stride,
                            const Group<Stages>& x) {
  MKTFHE_UNROLL
  for (std::size_t i = 0; i < x.size(); ++i) {
    sink.write(first + i * stride, x[i]);
  }
}

/// Enough for the transforms and the product of one lone gate to fetch a whole step's key.
template <int Stages>
constexpr std::size_t turns_a_group = (lane_count << Stages) / 8;

enum class Way { forward, inverse };
enum class Across { vectors, lanes };

/// The work of a pass on one group.
template <Way Direction>
struct Butterflies {
  static constexpr std::size_t passes = 1;

  template <int Stages, typename Twiddles>
  HWY_INLINE void run(Group<Stages>& x, const Twiddles& twiddles) const {
    if constexpr (Direction == Way::forward) {
      split<Stages>(x, twiddles);
    } else {
      merge<Stages>(x, twiddles);
    }
  }
};

/// The inverse's last stages, the rounding, and the first stages of the way back.
struct Turnabout {
  static constexpr std::size_t passes = 2;

  Vector scale;
  /// Its last place is the scaled step of the rounding.
  Vector large;

  HWY_INLINE Vector rounded(Vector x) const {
    return hn::MulAdd(x - hn::Round(x), scale, large) - large;
  }
  template <int Stages, typename Twiddles>
  HWY_INLINE void run(Group<Stages>& x, const Twiddles& twiddles) const {
    merge<Stages>(x, twiddles);
    MKTFHE_UNROLL
    for (Complex& value : x) {
      value = {rounded(value.re), rounded(value.im)};
    }
    split<Stages>(x, twiddles);
  }
};

class VectorTransform final : public Transform {
 public:
  explicit VectorTransform(std::size_t degree)
      : half_(degree / 2),
        blocks_(half_ / lane_count),
        squares_(blocks_ / lane_count),
        top_stages_(2 - std::countr_zero(squares_) % 2),
        lane_twiddles_(blocks_ * twiddle_count<lane_stages>) {
    std::vector<long double> angles(half_, std::numbers::pi_v<long double> / 4);  // of each s
    for (std::size_t node = 2; node < half_; ++node) {
      angles[node] = (angles[node / 2] + (node % 2) * std::numbers::pi_v<long double>) / 2;
    }
    append_twiddles(angles, 1, top_stages_, top_twiddles_);
    for (std::size_t node = 0; node < squares_; ++node) {
      append_twiddles(angles, node, 2, outer_twiddles_);
      append_twiddles(angles, squares_ + node, lane_stages, square_twiddles_);
    }
    for (std::size_t v = 0; v < blocks_; ++v) {
      std::vector<double> lane;
      append_twiddles(angles, blocks_ + v, lane_stages, lane);
      double* square = &lane_twiddles_[(v - v % lane_count) * lane.size()];
      for (std::size_t i = 0; i < lane.size(); ++i) {
        square[i * lane_count + v % lane_count] = lane[i];
      }
    }
  }

  std::size_t prefetch_turns() const override {
    const std::size_t passes = 3 + (std::countr_zero(squares_) - top_stages_) / 2;
    return passes * squares_ * turns_a_group<lane_stages>;
  }

  void forward(const double* coefficients, double* spectrum) const override {
    Prefetch nothing;
    evaluate(Coefficients<const double>{coefficients, half_}, {spectrum}, nothing);
  }

  void forward(const Torus* polynomial, const DigitField& digit, double* spectrum,
               Prefetch& prefetch) const override {
    if (digit.odd) {
      evaluate(Digits<true>{polynomial, half_, digit}, {spectrum}, prefetch);
    } else {
      evaluate(Digits<false>{polynomial, half_, digit}, {spectrum}, prefetch);
    }
  }

  void inverse(double* spectrum, double* coefficients) const override {
    Prefetch nothing;
    interpolate({spectrum}, Coefficients<double>{coefficients, half_}, nothing);
  }

  void inverse_add(double* spectrum, Torus* polynomial, Prefetch& prefetch) const override {
    interpolate({spectrum}, TorusSums{polynomial, half_}, prefetch);
  }

  void round(double* spectrum, int bits, Prefetch& prefetch) const override {
    const double scale = 1 / static_cast<double>(half_);
    const Turnabout turnabout{hn::Set(Doubles{}, scale),
                              hn::Set(Doubles{}, 0x1.8p52 * scale / (1U << bits))};
    const Blocks blocks{spectrum};
    count_transforms(2);
    ascend(blocks, prefetch);
    top_pass(blocks, turnabout, blocks, prefetch);
    descend(blocks, prefetch);
  }

 private:
  template <typename Source>
  void evaluate(Source source, Blocks spectrum, Prefetch& prefetch) const {
    count_transforms(1);
    top_pass(source, Butterflies<Way::forward>{}, spectrum, prefetch);
    descend(spectrum, prefetch);
  }

  template <typename Sink>
  void interpolate(Blocks spectrum, Sink sink, Prefetch& prefetch) const {
    count_transforms(1);
    ascend(spectrum, prefetch);
    top_pass(spectrum, Butterflies<Way::inverse>{}, sink, prefetch);
  }

  /// From below the top pass to the leaves.
  HWY_NOINLINE void descend(Blocks spectrum, Prefetch& prefetch) const {
    for (std::size_t nodes = std::size_t{1} << top_stages_; nodes < squares_; nodes *= 4) {
      outer_pass<2>(nodes, &outer_twiddles_[nodes * twiddle_count<2>], spectrum,
                    Butterflies<Way::forward>{}, spectrum, prefetch);
    }
    square_pass<Way::forward, Across::vectors>(spectrum, prefetch);
    square_pass<Way::forward, Across::lanes>(spectrum, prefetch);
  }

  HWY_NOINLINE void ascend(Blocks spectrum, Prefetch& prefetch) const {
    square_pass<Way::inverse, Across::lanes>(spectrum, prefetch);
    square_pass<Way::inverse, Across::vectors>(spectrum, prefetch);
    for (std::size_t nodes = squares_ / 4; nodes > 1; nodes /= 4) {
      outer_pass<2>(nodes, &outer_twiddles_[nodes * twiddle_count<2>], spectrum,
                    Butterflies<Way::inverse>{}, spectrum, prefetch);
    }
  }

  template <typename Source, typename Work, typename Sink>
  HWY_INLINE void top_pass(Source source, Work work, Sink sink, Prefetch& prefetch) const {
    if (top_stages_ == 1) {
      outer_pass<1>(1, top_twiddles_.data(), source, work, sink, prefetch);
    } else {
      outer_pass<2>(1, top_twiddles_.data(), source, work, sink, prefetch);
    }
  }

  /// The stages below the level of the tree that has `nodes` nodes.
  template <int Stages, typename Source, typename Work, typename Sink>
  HWY_INLINE void outer_pass(std::size_t nodes, const double* by_node, Source source, Work work,
                             Sink sink, Prefetch& shared_prefetch) const {
    Prefetch prefetch = shared_prefetch;  // vector stores may alias anything that is not local
    const std::size_t blocks = blocks_;
    const std::size_t stride = blocks >> (std::countr_zero(nodes) + Stages);
    for (std::size_t first = 0; first < blocks; first += stride << Stages) {
      const auto twiddles = held<Stages>({by_node});
      by_node += twiddle_count<Stages>;
      for (std::size_t v = first; v < first + stride; ++v) {
        prefetch.take<Work::passes * turns_a_group<Stages>>();
        Group<Stages> x = read_group<Stages>(source, v, stride);
        work.template run<Stages>(x, twiddles);
        write_group<Stages>(sink, v, stride, x);
      }
    }
    shared_prefetch = prefetch;
  }

  /// The stages within each square: between its vectors, or after a transposition between its
  /// lanes. As one loop, the two make a chain too long for the processor to overlap with the next.
  template <Way Direction, Across What>
  HWY_INLINE void square_pass(Blocks spectrum, Prefetch& shared_prefetch) const {
    Prefetch prefetch = shared_prefetch;
    const std::size_t blocks = blocks_;
    SharedTwiddles of_vectors{square_twiddles_.data()};
    LaneTwiddles of_lanes{lane_twiddles_.data()};
    for (std::size_t v = 0; v < blocks; v += lane_count) {
      prefetch.take<turns_a_group<lane_stages>>();
      Group<lane_stages> x = read_group<lane_stages>(spectrum, v, 1);
      if constexpr (What == Across::vectors) {
        Butterflies<Direction>{}.template run<lane_stages>(x, of_vectors);
      } else if constexpr (Direction == Way::forward) {
        transpose(x);
        split<lane_stages>(x, of_lanes);
      } else {
        merge<lane_stages>(x, of_lanes);
        transpose(x);
      }
      write_group<lane_stages>(spectrum, v, 1, x);
      of_vectors.first += twiddle_count<lane_stages>;
      of_lanes.first += twiddle_count<lane_stages> * lane_count;
    }
    shared_prefetch = prefetch;
  }

  std::size_t half_;
  std::size_t blocks_;
  std::size_t squares_;
  /// One or two, to leave an even number for the other outer passes.
  int top_stages_;
  std::vector<double> top_twiddles_;
  /// By node.
  std::vector<double> outer_twiddles_;
  std::vector<double> square_twiddles_;
  AlignedBuffer<double> lane_twiddles_;
};

inline std::unique_ptr<Transform> new_transform(std::size_t degree) {
  return std::make_unique<VectorTransform>(degree);
}

}  // namespace mktfhe::detail::HWY_NAMESPACE

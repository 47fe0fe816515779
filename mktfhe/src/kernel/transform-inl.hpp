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

enum class Direction { forward, inverse };
enum class Across { vectors, lanes };

template <Direction Way, int Stages, typename Twiddles>
HWY_INLINE void butterflies(Group<Stages>& x, const Twiddles& twiddles) {
  if constexpr (Way == Direction::forward) {
    split<Stages>(x, twiddles);
  } else {
    merge<Stages>(x, twiddles);
  }
}

class VectorTransform final : public Transform {
 public:
  explicit VectorTransform(std::size_t degree)
      : half_(degree / 2),
        blocks_(half_ / lane_count),
        squares_(blocks_ / lane_count),
        first_nodes_(std::countr_zero(squares_) % 2 == 0 ? 4 : 2),
        twiddles_(half_),
        lane_twiddles_(half_) {
    std::vector<long double> angles(half_, std::numbers::pi_v<long double> / 4);  // of each s
    for (std::size_t node = 1; node < half_; ++node) {
      if (node > 1) {
        angles[node] = (angles[node / 2] + (node % 2) * std::numbers::pi_v<long double>) / 2;
      }
      twiddles_[node] = std::polar(1.0L, angles[node]);
    }
    for (std::size_t v = 0; v < blocks_; ++v) {
      double* square = &lane_twiddles_[v / lane_count * lane_twiddles_a_square];
      for (int stage = 0; stage < lane_stages; ++stage) {
        for (std::size_t k = 0; k < std::size_t{1} << stage; k += 2) {
          double* lane = square + LaneTwiddles::position(stage, k) * block_size + v % lane_count;
          lane[0] = twiddles_[((blocks_ + v) << stage) + k].real();
          lane[lane_count] = twiddles_[((blocks_ + v) << stage) + k].imag();
        }
      }
    }
    twiddles_.resize(blocks_);
  }

  std::size_t prefetch_turns() const override { return 2 * squares_; }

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

 private:
  static constexpr std::size_t lane_twiddles_a_square = lane_count / 2 * block_size;

  template <typename Source>
  void evaluate(Source source, Blocks spectrum, Prefetch& prefetch) const {
    if (first_nodes_ == 2) {
      outer_pass<Direction::forward, 1>(1, source, spectrum);
    } else {
      outer_pass<Direction::forward, 2>(1, source, spectrum);
    }
    for (std::size_t nodes = first_nodes_; nodes < squares_; nodes *= 4) {
      outer_pass<Direction::forward, 2>(nodes, spectrum, spectrum);
    }
    square_pass<Direction::forward, Across::vectors>(spectrum, prefetch);
    square_pass<Direction::forward, Across::lanes>(spectrum, prefetch);
  }

  template <typename Sink>
  void interpolate(Blocks spectrum, Sink sink, Prefetch& prefetch) const {
    square_pass<Direction::inverse, Across::lanes>(spectrum, prefetch);
    square_pass<Direction::inverse, Across::vectors>(spectrum, prefetch);
    for (std::size_t nodes = squares_ / 4; nodes >= first_nodes_; nodes /= 4) {
      outer_pass<Direction::inverse, 2>(nodes, spectrum, spectrum);
    }
    if (first_nodes_ == 2) {
      outer_pass<Direction::inverse, 1>(1, spectrum, sink);
    } else {
      outer_pass<Direction::inverse, 2>(1, spectrum, sink);
    }
  }

  /// The stages below the level of the tree that has `nodes` nodes.
  template <Direction Way, int Stages, typename Source, typename Sink>
  HWY_INLINE void outer_pass(std::size_t nodes, Source source, Sink sink) const {
    const std::size_t span = blocks_ >> std::countr_zero(nodes);
    const std::size_t stride = span >> Stages;
    for (std::size_t node = 0; node < nodes; ++node) {
      const HeldTwiddles<Stages> twiddles(SharedTwiddles{twiddles_.data(), nodes + node});
      for (std::size_t v = node * span; v < node * span + stride; ++v) {
        Group<Stages> x = read_group<Stages>(source, v, stride);
        butterflies<Way, Stages>(x, twiddles);
        write_group<Stages>(sink, v, stride, x);
      }
    }
  }

  /// The stages within each square: between its vectors, or after a transposition between its
  /// lanes. As one loop, the two make a chain too long for the processor to overlap with the next.
  template <Direction Way, Across What>
  HWY_INLINE void square_pass(Blocks spectrum, Prefetch& shared_prefetch) const {
    Prefetch prefetch = shared_prefetch;  // vector stores may alias anything that is not local
    const std::size_t squares = squares_;
    SharedTwiddles of_vectors{twiddles_.data(), squares};
    LaneTwiddles of_lanes{lane_twiddles_.data()};
    for (std::size_t square = 0; square < squares; ++square) {
      prefetch.turn();
      Group<lane_stages> x = read_group<lane_stages>(spectrum, square * lane_count, 1);
      if constexpr (What == Across::vectors) {
        butterflies<Way, lane_stages>(x, of_vectors);
      } else if constexpr (Way == Direction::forward) {
        transpose(x);
        split<lane_stages>(x, of_lanes);
      } else {
        merge<lane_stages>(x, of_lanes);
        transpose(x);
      }
      write_group<lane_stages>(spectrum, square * lane_count, 1, x);
      ++of_vectors.root;
      of_lanes.blocks += lane_twiddles_a_square;
    }
    shared_prefetch = prefetch;
  }

  std::size_t half_;
  std::size_t blocks_;
  std::size_t squares_;
  /// The nodes below the first pass, which does one stage or two to leave an even number.
  std::size_t first_nodes_;
  std::vector<std::complex<double>> twiddles_;
  AlignedBuffer<double> lane_twiddles_;
};

inline std::unique_ptr<Transform> new_transform(std::size_t degree) {
  return std::make_unique<VectorTransform>(degree);
}

}  // namespace mktfhe::detail::HWY_NAMESPACE

#pragma once

#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <memory>
#include <optional>

#include <mktfhe/gates.hpp>

namespace mktfhe {

namespace detail {
class Builder;

/// `constant + sum coefficient*wire` modulo 4, in quarters of the torus. A term is
/// `4*wire + coefficient`; terms are in rising order and no coefficient is 0.
struct Form {
  boost::container::small_vector<std::uint32_t, 4> terms;
  std::uint8_t constant = 0;

  bool operator==(const Form&) const = default;
};
}  // namespace detail

/// One bit of a circuit, or a constant. An operation throws if its bits belong to two circuits, or
/// to one that no longer exists.
class Bit {
 public:
  explicit Bit(bool value = false) { form_.constant = value ? 1 : 0; }

  /// Its value, if that is known without running the circuit.
  std::optional<bool> constant() const {
    return form_.terms.empty() ? std::optional(form_.constant != 0) : std::nullopt;
  }

 private:
  friend class detail::Builder;
  std::shared_ptr<detail::Builder*>
      owner_;  // none for a constant; holds null once the circuit died
  detail::Form form_;
};

/// Free.
Bit operator!(const Bit& a);
/// One bootstrap each.
Bit gate(Gate kind, const Bit& a, const Bit& b);
Bit operator&(const Bit& a, const Bit& b);
Bit operator|(const Bit& a, const Bit& b);
Bit operator^(const Bit& a, const Bit& b);
/// Two bootstraps, or three in the paper's style.
Bit select(const Bit& condition, const Bit& if_true, const Bit& if_false);

}  // namespace mktfhe

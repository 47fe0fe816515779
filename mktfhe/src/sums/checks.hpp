#pragma once

#include <mktfhe/sums.hpp>

#include "mktfhe/src/sums/residues.hpp"

namespace mktfhe::detail {

/// Throws `ProtocolError` unless the sum is of this context, and its parts fit one another.
void check_sum(const Context& context, const EncryptedSum& sum);

/// Throws `ProtocolError`, naming the members whose terms it lacks.
void require_every_term(const EncryptedSum& sum);

/// `count`, rounded up to whole polynomials.
inline std::size_t whole_polynomials(const Context& context, std::size_t count) {
  const auto degree = static_cast<std::size_t>(context.parameters()->ring_degree);
  return (count + degree - 1) / degree * degree;
}

}  // namespace mktfhe::detail

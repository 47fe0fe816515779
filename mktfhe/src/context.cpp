#include <utility>

#include <mktfhe/context.hpp>

#include "mktfhe/lent/hash.hpp"

namespace mktfhe {

Context Context::create(const Parameters& parameters) { return {parameters, Seed::random()}; }

Context::Context(Parameters parameters, const Seed& reference_string)
    : parameters_(std::move(parameters)),
      reference_string_(reference_string),
      fingerprint_(detail::Hasher("mktfhe context")
                       .add(parameters_.fingerprint())
                       .add(reference_string_.bytes)
                       .finish()) {}

}  // namespace mktfhe

#pragma once

#include <mktfhe/fingerprint.hpp>
#include <mktfhe/parameters.hpp>

namespace mktfhe {

/// What everyone agrees on before making keys: the parameters and the common reference string.
class Context {
 public:
  /// With a new reference string.
  static Context create(const Parameters& parameters);
  Context(Parameters parameters, const Seed& reference_string);

  const Parameters& parameters() const { return parameters_; }
  const Seed& reference_string() const { return reference_string_; }
  const Fingerprint& fingerprint() const { return fingerprint_; }

 private:
  Parameters parameters_;
  Seed reference_string_;
  Fingerprint fingerprint_;
};

}  // namespace mktfhe

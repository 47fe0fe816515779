#include "operators/src/form.hpp"

#include <algorithm>
#include <utility>

namespace mktfhe::detail {
namespace {

std::uint8_t modulo_4(int value) { return static_cast<std::uint8_t>(value & 3); }

std::uint32_t scaled(std::uint32_t term, int factor) {
  return term_of(wire_of(term), factor * quarters_of(term));
}

}  // namespace

void add_scaled(Form& sum, int factor, const Form& form) {
  sum.constant = modulo_4(sum.constant + factor * form.constant);
  decltype(Form::terms) merged(sum.terms.size() + form.terms.size(),
                               boost::container::default_init);
  std::uint32_t* out = merged.data();
  const std::uint32_t* old = sum.terms.data();
  const std::uint32_t* const old_end = old + sum.terms.size();
  for (const std::uint32_t unscaled : form.terms) {
    std::uint32_t term = scaled(unscaled, factor);
    const WireIndex wire = wire_of(term);
    while (old != old_end && wire_of(*old) < wire) {
      *out++ = *old++;
    }
    if (old != old_end && wire_of(*old) == wire) {
      term = term_of(wire, quarters_of(term) + quarters_of(*old++));
    }
    if (quarters_of(term) != 0) {
      *out++ = term;
    }
  }
  out = std::copy(old, old_end, out);
  merged.resize(out - merged.data());
  sum.terms = std::move(merged);
}

void negate(Form& form) {
  form.constant = modulo_4(-form.constant);
  for (std::uint32_t& term : form.terms) {
    term = scaled(term, -1);
  }
}

Form doubled(const Form& form) {
  Form result;
  add_scaled(result, 2, form);
  return result;
}

int odd_terms(const Form& form) {
  return static_cast<int>(std::ranges::count_if(form.terms, is_odd));
}

// With f(x) = [x mod 4 in {1, 2}]: f(-1 - x) = f(x) and f(x + 2) = !f(x).
bool Phase::canonicalise() {
  const auto odd = std::ranges::find_if(form.terms, is_odd);
  if (odd != form.terms.end() && quarters_of(*odd) < 0) {
    negate(form);
    form.constant = modulo_4(form.constant - 1);
  }
  bool inverted = form.constant >= 2;
  form.constant &= 1U;
  if (threshold && odd_terms(form) <= 1) {
    // For a bit x: f(2s + x) = s ^ x, and f(2s + x + 1) = !s.
    if (odd != form.terms.end() && form.constant == 0) {
      *odd = scaled(*odd, 2);
    } else if (odd != form.terms.end()) {
      form.terms.erase(odd);
    }
    inverted = inverted != (form.constant == 1);
    form.constant = 0;
    threshold = false;
  }
  return inverted;
}

}  // namespace mktfhe::detail

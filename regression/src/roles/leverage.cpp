#include "regression/src/roles/leverage.hpp"

#include <algorithm>

#include "regression/src/models/gram.hpp"

namespace mktfhe::regression {
namespace {

/// Small enough that 256 products of a residue and any cell add up within 128 bits.
constexpr std::int64_t form_modulus = (std::int64_t{1} << 56) - 5;

std::int64_t form_residue(Int128 value) { return static_cast<std::int64_t>(value % form_modulus); }

}  // namespace

LoneRows::LoneRows(std::size_t columns) {
  for (std::size_t i = 0; i < columns; ++i) {
    forms_.push_back({std::vector<std::int64_t>(columns), {i}});
    forms_.back().factors[i] = 1;
  }
}

void LoneRows::add(std::span<const std::int64_t> row, std::uint64_t line) {
  Form* pivot = nullptr;
  for (Form& form : forms_) {
    form.evaluate(row);
    if (pivot == nullptr && form.value != 0 && !form.line) {
      pivot = &form;
    }
  }
  if (pivot == nullptr) {
    // The row is a combination of earlier ones, and can stand in for each that it needs.
    std::erase_if(forms_, [](const Form& form) { return form.value != 0; });
    return;
  }
  pivot->line = line;
  for (Form& form : forms_) {
    if (&form != pivot && form.value != 0) {
      form.eliminate(*pivot);
    }
  }
}

std::vector<std::uint64_t> LoneRows::lines() const {
  std::vector<std::uint64_t> lines;
  for (const Form& form : forms_) {
    if (form.line) {
      lines.push_back(*form.line);
    }
  }
  std::ranges::sort(lines);
  return lines;
}

void LoneRows::Form::evaluate(std::span<const std::int64_t> row) {
  Int128 sum = 0;
  for (const std::size_t i : support) {
    sum += Int128{factors[i]} * row[i];
  }
  value = sum == 0 ? 0 : form_residue(sum);
}

void LoneRows::Form::eliminate(const Form& pivot) {
  support.clear();
  for (std::size_t i = 0; i < factors.size(); ++i) {
    factors[i] = form_residue(Int128{factors[i]} * pivot.value - Int128{pivot.factors[i]} * value);
    if (factors[i] != 0) {
      support.push_back(i);
    }
  }
}

}  // namespace mktfhe::regression

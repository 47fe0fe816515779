#include <fmt/format.h>

#include <bit>
#include <cstdint>

#include <mktfhe/error.hpp>
#include <mktfhe/lookup.hpp>

namespace mktfhe {

Lookup Lookup::bit(Torus amplitude) {
  if (amplitude % 2 != 0) {
    throw InvalidArgument(fmt::format("a bit's amplitude must be even, not {}", amplitude));
  }
  return {.table = {0, amplitude}, .centre = amplitude / 2};
}

Torus Lookup::at(Torus phase) const {
  if (!std::has_single_bit(table.size())) {
    throw InvalidArgument(
        fmt::format("a table's size must be a power of two, not {}", table.size()));
  }
  const Torus entry = table[std::uint64_t{phase % eighths(4)} * table.size() / eighths(4)];
  return phase < eighths(4) ? entry : 2 * centre - entry;
}

}  // namespace mktfhe

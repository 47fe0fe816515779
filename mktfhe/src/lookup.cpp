#include <fmt/format.h>

#include <bit>
#include <cstdint>
#include <memory>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/lookup.hpp>

#include "mktfhe/src/packer.hpp"

namespace mktfhe {

EncryptedTable::EncryptedTable(std::vector<Ciphertext> entries)
    : state_(std::make_shared<detail::PackedTable>()) {
  state_->entries = std::move(entries);
}

const std::vector<Ciphertext>& EncryptedTable::entries() const { return state_->entries; }

Lookup Lookup::bit(Torus amplitude) {
  if (amplitude % 2 != 0) {
    throw InvalidArgument(fmt::format("a bit's amplitude must be even, not {}", amplitude));
  }
  return {.table = {0, amplitude}, .centre = amplitude / 2};
}

Torus Lookup::at(Torus phase, std::size_t lane) const {
  if (lanes > max_lanes || lane >= lanes) {
    throw InvalidArgument(fmt::format("a table has 1 to {} lanes, and one of {} has no lane {}",
                                      max_lanes, lanes, lane));
  }
  const std::size_t slots = table.size() / lanes;
  if (!std::has_single_bit(slots) || slots * lanes != table.size()) {
    throw InvalidArgument(
        fmt::format("a table's size must be its lanes times a power of two, not {}", table.size()));
  }
  const Torus entry = table[std::uint64_t{phase % eighths(4)} * slots / eighths(4) * lanes + lane];
  return phase < eighths(4) ? entry : 2 * centre - entry;
}

}  // namespace mktfhe

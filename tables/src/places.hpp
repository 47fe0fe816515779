// Where the cells of a row in aligned columns stand on its line.
#pragma once

#include <cstddef>
#include <vector>

#include "tables/src/records.hpp"

namespace mktfhe::tables {

constexpr std::size_t terminal_tab_stop = 8;

/// Programs pad by characters, by bytes or by something between.
struct Place {
  Span characters;
  std::size_t last_byte;
};

/// For a row without quotes.
std::vector<Place> places_of(const Record& row, std::size_t tab_stop = terminal_tab_stop);

}  // namespace mktfhe::tables

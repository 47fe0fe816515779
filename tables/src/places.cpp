#include "tables/src/places.hpp"

#include <algorithm>
#include <string>

#include "tables/lent/text.hpp"

namespace mktfhe::tables {

std::vector<Span> places_of(const Record& row) {
  constexpr std::size_t tab_stop = 8;
  std::vector<Span> places;
  if (row.quoted_cells > 0 || row.gaps.size() + 1 < row.cells.size()) {
    return places;
  }
  std::size_t position = 0;
  for (const std::string& cell : row.cells) {
    const std::size_t blanks = places.empty() ? row.indent : row.gaps[places.size() - 1];
    if (const std::size_t tabs = blanks / Record::tab_width; tabs > 0) {
      position = (position / tab_stop + tabs) * tab_stop;
    }
    const std::size_t first = position + blanks % Record::tab_width;
    position = first + std::max<std::size_t>(characters_in(cell), 1);
    places.push_back({first, position - 1});
  }
  return places;
}

}  // namespace mktfhe::tables

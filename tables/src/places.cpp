#include "tables/src/places.hpp"

#include <string>
#include <utility>

#include "tables/lent/text.hpp"

namespace mktfhe::tables {
namespace {

std::size_t after_blanks(std::size_t position, std::size_t width, std::size_t tab_stop) {
  const std::size_t tabs = width / Record::tab_width;
  return (tabs == 0 ? position : (position / tab_stop + tabs) * tab_stop) +
         width % Record::tab_width;
}

}  // namespace

std::vector<Place> places_of(const Record& row, std::size_t tab_stop) {
  std::vector<Place> places;
  std::size_t characters = 0;
  std::size_t bytes = 0;
  for (const std::string& cell : row.cells) {
    const std::size_t blanks = places.empty() ? row.indent : row.gaps[places.size() - 1];
    characters = after_blanks(characters, blanks, tab_stop);
    bytes = after_blanks(bytes, blanks, tab_stop) + cell.size();
    const std::size_t first = std::exchange(characters, characters + characters_in(cell));
    places.push_back({{first, characters - 1}, bytes - 1});
  }
  return places;
}

}  // namespace mktfhe::tables

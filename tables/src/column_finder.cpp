#include "tables/src/column_finder.hpp"

#include <algorithm>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/units.hpp"

namespace mktfhe::tables {

ColumnFinder::ColumnFinder(std::span<const std::string> columns) : columns_(columns) {
  for (const std::string_view name : columns) {
    Quantity quantity = quantity_of(name);
    keys_.push_back({name_key(name), name_key(quantity.stem), std::move(quantity.unit),
                     name_key(name.substr(0, name.find_last_of("([")))});
  }
}

std::vector<std::size_t> ColumnFinder::find(std::string_view name) const {
  const std::string key = name_key(name);
  const Quantity wanted = quantity_of(name);
  const std::string stem = name_key(wanted.stem);
  std::vector<std::size_t> exact;
  std::vector<std::size_t> in_any_case;
  std::vector<std::size_t> by_stem;
  for (std::size_t i = 0; i < keys_.size() && !key.empty(); ++i) {
    const std::string& unit = keys_[i].unit;
    if (keys_[i].name == key) {
      (columns_[i] == name ? exact : in_any_case).push_back(i);
    } else if (keys_[i].stem == stem &&
               (unit.empty() || wanted.unit.empty() || is_same_unit(unit, wanted.unit))) {
      by_stem.push_back(i);
    }
  }
  // Beside `temp (max)`, `temp (min)` is not the temperature in minutes.
  for (std::size_t i = 0; i < keys_.size() && !by_stem.empty(); ++i) {
    if (keys_[i].bare == key && keys_[i].stem != key) {
      by_stem.insert(std::ranges::upper_bound(by_stem, i), i);
    }
  }
  return !exact.empty() ? exact : !in_any_case.empty() ? in_any_case : by_stem;
}

const std::string* ColumnFinder::unit_beside(std::string_view stem) const {
  const auto found = std::ranges::find(keys_, name_key(stem), &Key::stem);
  return found == keys_.end() ? nullptr : &found->unit;
}

}  // namespace mktfhe::tables

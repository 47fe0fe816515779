#include "tables/src/column_index.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "tables/src/units.hpp"

namespace mktfhe::tables {

ColumnIndex::ColumnIndex(const Content& content) : content_(content), outline_(content.outline()) {
  for (const std::string_view name : outline_.columns) {
    Quantity quantity = quantity_of(name);
    keys_.push_back({name_key(name), name_key(quantity.stem), std::move(quantity.unit),
                     name_key(name.substr(0, name.find_last_of("([")))});
  }
}

std::vector<std::size_t> ColumnIndex::find(std::string_view name) const {
  const std::string key = name_key(name);
  const Quantity wanted = quantity_of(name);
  const std::string stem = name_key(wanted.stem);
  std::vector<std::size_t> exact;
  std::vector<std::size_t> in_any_case;
  std::vector<std::size_t> by_stem;
  for (std::size_t i = 0; i < keys_.size() && !key.empty(); ++i) {
    const std::string& unit = keys_[i].unit;
    if (keys_[i].name == key) {
      (outline_.columns[i] == name ? exact : in_any_case).push_back(i);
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

std::size_t ColumnIndex::index_of(std::string_view name) const {
  const std::vector<std::size_t> found = find(name);
  if (found.empty()) {
    const Quantity wanted = quantity_of(name);
    const auto other = std::ranges::find(keys_, name_key(wanted.stem), &Key::stem);
    if (other != keys_.end() && !wanted.unit.empty()) {
      throw DataError(fmt::format("{}: column {} is in {}, not in {}; convert one of them",
                                  outline_.name, quote(wanted.stem), quote(other->unit),
                                  quote(wanted.unit)));
    }
    throw DataError(fmt::format("{} has no column {}; {}", outline_.name, quote(name),
                                content_.describe_header(name)));
  }
  if (found.size() > 1) {
    throw DataError(fmt::format("{}: columns {} and {} are both called {}; rename one",
                                outline_.name, found[0] + 1, found[1] + 1, quote(name)));
  }
  return found.front();
}

std::vector<std::size_t> ColumnIndex::resolve(const Selection& selection) const {
  std::vector<std::string> names = selection.numbers;
  names.insert(names.end(), selection.texts.begin(), selection.texts.end());
  if (selection.id) {
    names.push_back(*selection.id);
  }
  std::vector<std::size_t> indices;
  for (const std::string& name : names) {
    const std::size_t index = index_of(name);
    if (std::ranges::count(indices, index) > 0) {
      throw InvalidArgument(fmt::format("{}: column {} is used twice", outline_.name, quote(name)));
    }
    indices.push_back(index);
  }
  return indices;
}

}  // namespace mktfhe::tables

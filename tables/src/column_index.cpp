#include "tables/src/column_index.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tables/src/units.hpp"

namespace mktfhe::tables {

std::size_t ColumnIndex::index_of(std::string_view name) const {
  const std::vector<std::size_t> found = find(name);
  if (found.empty()) {
    const Quantity wanted = quantity_of(name);
    const std::string* other = unit_beside(wanted.stem);
    if (other != nullptr && !wanted.unit.empty()) {
      throw DataError(content_.locate(0, ""),
                      fmt::format("column {} is in {}, not in {}; convert one of them",
                                  quote(wanted.stem), quote(*other), quote(wanted.unit)));
    }
    throw DataError(fmt::format("{} has no column {}; {}", outline_.name, quote(name),
                                content_.describe_header(name)));
  }
  if (found.size() > 1) {
    throw DataError(content_.locate(0, ""),
                    fmt::format("columns {} and {} are both called {}; rename one", found[0] + 1,
                                found[1] + 1, quote(name)));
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

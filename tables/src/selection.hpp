#pragma once

#include <functional>
#include <span>

#include "tables/src/content.hpp"

namespace mktfhe::tables {

/// The pass behind `Table::for_each_row`. `columns` are as `ColumnIndex::resolve` gives them.
Reading read_selection(const Content& content, const TableOptions& options,
                       const Selection& selection, std::span<const std::size_t> columns,
                       const std::function<void(const Row&)>& visit);

}  // namespace mktfhe::tables

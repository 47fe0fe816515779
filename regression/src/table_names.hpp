// The table library's names that this layer uses throughout.
#pragma once

#include <mktfhe/tables/table.hpp>

#include "tables/lent/text.hpp"

namespace mktfhe::regression {

using tables::clean_name;
using tables::counted;
using tables::Decimal;
using tables::ExpectedNames;
using tables::name_key;
using tables::printable;
using tables::quote;
using tables::quote_all;
using tables::Reading;
using tables::Row;
using tables::Selection;
using tables::Table;
using tables::TableOptions;

}  // namespace mktfhe::regression

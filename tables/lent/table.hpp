#pragma once

#include <mktfhe/tables/table.hpp>

#include "tables/lent/decimal.hpp"
#include "tables/lent/text.hpp"

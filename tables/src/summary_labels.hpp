// The words by which people label a row of totals or other statistics.
#pragma once

#include <string_view>

namespace mktfhe::tables {

/// Starts or ends with a word such as `Total`.
bool is_total_label(std::string_view cell);
bool is_mean_label(std::string_view cell);
/// These start with a word such as `SD`, `Min` or `Max`.
bool is_spread_label(std::string_view cell);
bool is_minimum_label(std::string_view cell);
bool is_maximum_label(std::string_view cell);
/// Any of those, a median or a count.
bool is_summary_label(std::string_view cell);
/// It is such a word and no more, unlike `Max Weber`.
bool is_bare_label(std::string_view cell);

}  // namespace mktfhe::tables

// The words by which people label a row of totals or other statistics.
#include <algorithm>

#include "base/lent/text.hpp"
#include "tables/src/summary.hpp"

namespace mktfhe::tables {
namespace {

using Words = std::initializer_list<std::string_view>;

/// Spares most cells of a table the comparison with each word.
bool starts_like_number(std::string_view cell) {
  return cell.empty() || (cell.front() >= '-' && cell.front() <= '9');
}

bool starts_with_one_of(std::string_view cell, Words words) {
  cell.remove_prefix(std::min(cell.find_first_not_of("*(["), cell.size()));
  return is_one_of(cell, words) || is_one_of(cell.substr(0, cell.find_first_of(" :=*()]")), words);
}

/// As a spreadsheet labels its subtotals: `North Total`.
bool ends_with_one_of(std::string_view cell, Words words) {
  cell.remove_suffix(cell.ends_with(':') ? 1 : 0);
  const std::size_t space = cell.find_last_of(" _-");
  return space != std::string_view::npos && is_one_of(cell.substr(space + 1), words);
}

}  // namespace

bool is_total_label(std::string_view cell) {
  const Words words = {
      "total",  "totals",        "subtotal", "subtotals",      "sum",       "all",    "overall",
      "summe",  "zwischensumme", "gesamt",   "gesamtergebnis", "insgesamt", "totale", "totaal",
      "totalt", "totaux",        "somme",    "suma",           "razem",     "Итого",  "Всего",
      "Σ",      "合計",          "合计",     "小計",           "小计",      "总计"};
  return starts_with_one_of(cell, words) ||
         ends_with_one_of(cell, {"total", "totals", "subtotal", "sum"});
}

bool is_mean_label(std::string_view cell) {
  return starts_with_one_of(cell, {"mean", "means", "average", "averages", "avg", "avg.", "overall",
                                   "mittelwert", "durchschnitt", "moyenne", "promedio", "平均"}) ||
         ends_with_one_of(cell, {"mean", "average", "avg"});
}

bool is_spread_label(std::string_view cell) {
  return starts_with_one_of(cell, {"sd", "std", "std.", "stdev", "stddev", "standard deviation",
                                   "standard error", "variance"});
}

bool is_minimum_label(std::string_view cell) {
  return starts_with_one_of(cell, {"min", "minimum"});
}

bool is_maximum_label(std::string_view cell) {
  return starts_with_one_of(cell, {"max", "maximum"});
}

bool is_count_label(std::string_view cell) {
  return !starts_like_number(cell) &&
         starts_with_one_of(cell,
                            {"n", "count", "obs", "nobs", "observations", "sample size", "valid n",
                             "valid n (listwise)", "total n", "number of observations"});
}

bool is_summary_label(std::string_view cell) {
  return !starts_like_number(cell) &&
         (is_total_label(cell) || is_mean_label(cell) || is_spread_label(cell) ||
          is_minimum_label(cell) || is_maximum_label(cell) ||
          starts_with_one_of(cell, {"median", "count"}));
}

bool is_further_label(std::string_view cell) {
  return is_one_of(cell, {"25%", "50%",   "75%", "q1",   "q3",   "1st qu.", "3rd qu.",
                          "iqr", "range", "se",  "s.e.", "sem",  "s.e.m.",  "var",
                          "cv",  "%cv",   "cv%", "rsd",  "%rsd", "mode",    "n"});
}

bool is_bare_label(std::string_view cell) {
  return cell.find(' ') == std::string_view::npos ||
         is_one_of(cell,
                   {"grand total", "standard deviation", "standard error", "std dev", "std. dev."});
}

}  // namespace mktfhe::tables

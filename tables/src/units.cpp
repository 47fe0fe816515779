#include "tables/src/units.hpp"

#include <algorithm>
#include <optional>

#include "base/lent/text.hpp"
#include "tables/src/body.hpp"
#include "tables/src/cell.hpp"

namespace mktfhe::tables {
namespace {

/// A comma ends each unit, and spaces part its spellings.
constexpr std::string_view known_units =
    "% percent pct,$ usd us$ dollar dollars,€ eur euro euros,£ gbp,¥ jpy yen,chf,"
    "µm μm um,mm millimetres millimeters,cm centimetres centimeters,m metre metres meter meters,"
    "km kilometres kilometers,"
    "in inch inches,ft foot feet,yd yards,mi mile miles,"
    "m2 m² m^2 sqm,ft2 ft² ft^2 sqft,ha hectares,acre acres,"
    "ml millilitres milliliters,l litre litres liter liters,m3 m³ m^3,gal gallons,"
    "µg μg ug mcg,mg milligrams,g gram grams,kg kgs kilogram kilograms,t tonne tonnes,oz ounces,"
    "lb lbs pound pounds,"
    "ms msec milliseconds,s sec secs seconds,min mins minutes,"
    "h hr hrs hours,d days,wk weeks,mo months,yr yrs years,"
    "°c ℃ degc celsius c,°f ℉ degf fahrenheit f,k kelvin,"
    "mph,km/h kph kmh,"
    "pa,hpa mbar,kpa,bar,psi,mmhg,"
    "kj,kcal,kwh,w watts,kw,hp,mv,v volts,hz,"
    "ppm,ppb,";

/// The same number for every spelling of one unit.
std::optional<std::size_t> find_unit(std::string_view text) {
  std::size_t unit = 0;
  for (std::string_view rest = known_units; !rest.empty();) {
    const std::size_t end = rest.find_first_of(" ,");
    if (is_one_of(text, {rest.substr(0, end)})) {
      return unit;
    }
    unit += rest[end] == ',' ? 1 : 0;
    rest.remove_prefix(end + 1);
  }
  return std::nullopt;
}

bool is_enclosed(std::string_view text, char open, char close) {
  return text.starts_with(open) && text.ends_with(close);
}

bool is_bracketed(std::string_view text) {
  return is_enclosed(text, '(', ')') || is_enclosed(text, '[', ']');
}

/// Such as `mg/kg`.
bool is_ratio(std::string_view text) {
  constexpr std::size_t longest = 8;
  return text.size() <= longest && text.find('/') != std::string_view::npos &&
         text.find_first_of("0145678!") == std::string_view::npos && !is_missing(text) &&
         is_word(text.substr(0, 1));
}

/// Beside a name, one letter is more often a category.
bool is_surely_unit(std::string_view cell) {
  const bool letter = cell.size() == 1 && cell != "%" && cell != "$";
  return (!letter && find_unit(cell)) || is_ratio(cell) || is_bracketed(cell) ||
         (is_enclosed(cell, '<', '>') && !is_missing(cell)) || is_one_of(cell, {"unit", "units"});
}

}  // namespace

bool is_same_unit(std::string_view a, std::string_view b) {
  const auto mega_and_milli = [](std::string_view mega, std::string_view milli) {
    return mega.size() > 1 && mega.starts_with('M') && milli.starts_with('m') &&
           mega.substr(1) == milli.substr(1) && (mega[1] == 'g' || mega[1] < 'a');
  };
  if (mega_and_milli(a, b) || mega_and_milli(b, a)) {
    return false;
  }
  return is_one_of(a, {b}) || (find_unit(a) && find_unit(a) == find_unit(b));
}

bool is_units_row(const Record& record) {
  if (has_number(record)) {
    return false;
  }
  const auto filled = std::ssize(record.cells) - std::ranges::count(record.cells, "");
  const auto sure = std::ranges::count_if(record.cells, is_surely_unit);
  // Beside a name a dash is a missing value.
  const auto dashes = std::ranges::count(record.cells, "-");
  const auto letters = std::ranges::count_if(
      record.cells, [](std::string_view cell) { return is_one_of(cell, {"s", "m", "g", "h"}); });
  return (sure > 0 || letters > 1 || dashes == filled) && 2 * (sure + dashes + letters) >= filled;
}

std::string stated_unit(std::string_view cell) {
  const std::string_view unit = is_bracketed(cell) ? trim(cell.substr(1, cell.size() - 2)) : cell;
  if (is_missing(unit) || is_enclosed(unit, '<', '>') || is_one_of(unit, {"unit", "units"})) {
    return {};
  }
  // "%" is kept for the sign on the cells, which another table may not leave off.
  return unit == "%" ? "percent" : clean_name(unit);
}

Quantity quantity_of(std::string_view name) {
  const std::size_t open = name.find_last_of("([");
  if (open != std::string_view::npos && open > 0 && is_bracketed(name.substr(open))) {
    std::string unit = stated_unit(name.substr(open));
    if (find_unit(unit) || is_ratio(unit)) {
      return {trim(name.substr(0, open)), std::move(unit)};
    }
  }
  return {name, {}};
}

}  // namespace mktfhe::tables

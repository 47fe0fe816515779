#include <fmt/format.h>

#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>
#include <mktfhe/wording.hpp>

namespace mktfhe {

std::string Place::to_string() const {
  std::string text = source;
  if (line > 0) {
    text += fmt::format(", {} {}", in_memory ? "row" : "line", line);
  }
  if (!column.empty() || column_number > 0) {
    text += ", column " + (column.empty() ? std::to_string(column_number) : quote(column));
  }
  return text;
}

Error::Error(Place place, const std::string& cause)
    : std::runtime_error(place.to_string() + ": " + cause),
      place_(std::make_shared<const Place>(std::move(place))) {}

std::string_view Error::option() const { return first_option(what()); }

}  // namespace mktfhe

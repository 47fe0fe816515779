#include "base/lent/text.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <new>

namespace mktfhe {
namespace {

constexpr std::size_t max_quoted_bytes = 60;
constexpr std::size_t max_quoted_names = 40;

struct Character {
  /// Negative for a byte that is not UTF-8.
  std::int32_t code;
  std::size_t size;
};

const utf8proc_uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

Character first_character(std::string_view text) {
  std::int32_t code = 0;
  const auto size = utf8proc_iterate(bytes_of(text), std::ssize(text), &code);
  return size > 0 ? Character{code, static_cast<std::size_t>(size)} : Character{-1, 1};
}

bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xc0) == 0x80; }

bool is_graphic_ascii(char byte) { return byte > ' ' && byte < '\x7f'; }

/// Spaces, and the invisible marks that editors leave around cells: DOS's end of file, a
/// zero-width space, direction marks and a byte-order mark.
bool is_blank(std::int32_t code) {
  return (code >= '\t' && code <= '\r') || code == 0x1a || code == 0x200b || code == 0x200e ||
         code == 0x200f || code == 0xfeff ||
         (code > 0 && utf8proc_category(code) == UTF8PROC_CATEGORY_ZS);
}

/// Moves the cursor, starts an escape sequence or reorders the text around it.
bool is_control(std::int32_t code) {
  const auto category = utf8proc_category(code);
  return category == UTF8PROC_CATEGORY_CC || category == UTF8PROC_CATEGORY_ZL ||
         category == UTF8PROC_CATEGORY_ZP || (code >= 0x202a && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

std::string mapped(std::string_view utf8, int options) {
  utf8proc_uint8_t* result = nullptr;
  const auto size = utf8proc_map(bytes_of(utf8), std::ssize(utf8), &result,
                                 static_cast<utf8proc_option_t>(UTF8PROC_STABLE | options));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(result, std::free);
  if (size < 0) {
    throw std::bad_alloc();  // The text is valid, so nothing else can fail.
  }
  return {result, result + size};
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const auto [code, size] = first_character(text);
    if (code < 0 || is_control(code)) {
      for (const char byte : text.substr(0, size)) {
        result += fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
      }
    } else {
      result += text.substr(0, size);
    }
    text.remove_prefix(size);
  }
  return result;
}

std::string display_name(const std::filesystem::path& path) {
  const std::string name = printable(path.native());
  return name.find('`') == std::string::npos ? name : fmt::format("\"{}\"", name);
}

std::string quote(std::string_view text) {
  std::size_t size = std::min(text.size(), max_quoted_bytes);
  while (size > 0 && size < text.size() && is_continuation(text[size])) {
    --size;
  }
  return fmt::format("\"{}{}\"", printable(text.substr(0, size)), size < text.size() ? "..." : "");
}

std::string quote_all(std::span<const std::string> names) {
  std::string result;
  for (const std::string& name : names.first(std::min(names.size(), max_quoted_names))) {
    result += (result.empty() ? "" : ", ") + quote(name);
  }
  if (names.size() > max_quoted_names) {
    result += fmt::format(" and {} more", names.size() - max_quoted_names);
  }
  return result;
}

std::size_t characters_in(std::string_view utf8) {
  return utf8.size() - static_cast<std::size_t>(std::ranges::count_if(utf8, is_continuation));
}

std::string_view trim(std::string_view text) {
  while (!text.empty() && !is_graphic_ascii(text.front())) {
    const auto [code, size] = first_character(text);
    if (!is_blank(code)) {
      break;
    }
    text.remove_prefix(size);
  }
  while (!text.empty() && !is_graphic_ascii(text.back())) {
    std::size_t start = text.size() - 1;
    while (start > 0 && is_continuation(text[start])) {
      --start;
    }
    const auto [code, size] = first_character(text.substr(start));
    if (!is_blank(code) || start + size != text.size()) {
      break;
    }
    text.remove_suffix(size);
  }
  return text;
}

std::string clean_name(std::string_view text) {
  std::string result;
  for (text = trim(text); !text.empty();) {
    const auto [code, size] = first_character(text);
    if (!is_blank(code)) {
      result += text.substr(0, size);
    } else if (!result.ends_with(' ')) {
      result += ' ';
    }
    text.remove_prefix(size);
  }
  return printable(result);
}

std::string name_key(std::string_view name) {
  std::string clean = clean_name(name);
  std::ranges::replace_if(clean, [](char c) { return c == '_' || c == '.'; }, ' ');
  return mapped(clean, UTF8PROC_DECOMPOSE | UTF8PROC_CASEFOLD);
}

std::string composed(std::string_view text) {
  return std::ranges::all_of(text, is_graphic_ascii) ? std::string(text)
                                                     : mapped(text, UTF8PROC_COMPOSE);
}

std::string loose_key(std::string_view text) {
  return clean_name(name_key(mapped(clean_name(text), UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT)));
}

bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) {
    return std::ranges::equal(text, word, {}, ascii_lower, ascii_lower);
  });
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string format_duration(double seconds) {
  constexpr long long minute = 60;
  constexpr long long hour = 60 * minute;
  constexpr long long day = 24 * hour;
  if (seconds < 10) {
    return fmt::format("{:.1f} s", seconds);
  }
  if (seconds >= 2 * day) {
    return fmt::format("{:.1f} days", seconds / day);
  }
  const long long whole = std::llround(seconds);
  if (whole < minute) {
    return fmt::format("{} s", whole);
  }
  return whole < hour ? fmt::format("{} min {:02} s", whole / minute, whole % minute)
                      : fmt::format("{} h {:02} min", whole / hour, whole % hour / minute);
}

}  // namespace mktfhe

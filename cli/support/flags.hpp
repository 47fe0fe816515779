// Command-line flags, bound to variables. Boost.Program_options stays behind this header.
#pragma once

#include <charconv>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <limits>
#include <optional>
#include <set>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include <mktfhe/choices.hpp>

namespace mktfhe::cli {

using Arguments = std::span<const std::string>;

/// A command line that makes no sense: exit status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Splits at commas. Double quotes protect a comma, as in a CSV file.
std::vector<std::string> split_list(const std::string& text);

/// Reads text, a path, a number, a choice (see `choice_words`), or an optional or list of those.
template <typename T>
void parse_value(const std::string& text, T& value) {
  if constexpr (std::is_enum_v<T>) {
    const std::optional<T> choice = choice_for<T>(text);
    if (!choice) {
      throw UsageError("expected " + choice_list<T>());
    }
    value = *choice;
  } else if constexpr (std::is_arithmetic_v<T>) {
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc() || stop != end) {
      throw UsageError(error == std::errc::result_out_of_range ? "out of range"
                       : std::is_floating_point_v<T>           ? "expected a number"
                       : std::is_signed_v<T>                   ? "expected a whole number"
                                             : "expected a whole number of 0 or more");
    }
  } else if constexpr (std::is_same_v<T, std::string> || std::is_same_v<T, std::filesystem::path>) {
    if (text.empty()) {
      throw UsageError("expected a value");
    }
    value = text;
  } else if constexpr (requires { value.has_value(); }) {
    parse_value(text, value.emplace());
  } else {
    value.clear();
    for (const std::string& item : split_list(text)) {
      parse_value(item, value.emplace_back());
    }
  }
}

class Flags {
 public:
  using Parser = std::function<void(const std::string&)>;
  static constexpr std::size_t any_number = std::numeric_limits<std::size_t>::max();

  /// `usage` is the command line in outline, and `about` says what the command does.
  Flags(std::string usage, std::string about);

  /// A name may add a letter, as in "output,o". Variables must outlive `parse`.
  Flags& toggle(std::string name, bool& target, std::string help);
  Flags& custom(std::string name, std::string value_name, Parser parser, std::string help);

  template <typename T>
  Flags& option(std::string name, std::string value_name, T& target, std::string help) {
    const auto parser = [&target](const std::string& text) { parse_value(text, target); };
    return custom(std::move(name), std::move(value_name), parser, std::move(help));
  }

  /// A number from `min` to `max`.
  template <typename T, typename Number>
  Flags& bounded(std::string name, std::string value_name, T& target, Number min, Number max,
                 std::string help) {
    const auto parser = [&target, min, max](const std::string& text) {
      Number number{};
      parse_value(text, number);
      if (!(min <= number && number <= max)) {
        refuse_outside(static_cast<double>(min), static_cast<double>(max));
      }
      target = number;
    };
    return custom(std::move(name), std::move(value_name), parser, std::move(help));
  }

  /// The option that was added last must be given.
  Flags& required();

  /// Returns the operands, of which negative numbers may be some. After `--help`, which it prints,
  /// it returns nothing. Throws `UsageError`.
  std::optional<std::vector<std::string>> parse(Arguments arguments, std::size_t min_operands = 0,
                                                std::size_t max_operands = 0);

  /// Whether the latest `parse` met that flag.
  bool given(const std::string& name) const { return given_.contains(name); }

 private:
  struct Flag {
    std::string name;
    /// Empty for a toggle.
    std::string value_name;
    Parser parser;
    std::string help;
    bool required = false;
  };

  [[noreturn]] static void refuse_outside(double min, double max);

  std::string usage_;
  std::string about_;
  std::vector<Flag> flags_;
  std::set<std::string> given_;
};

}  // namespace mktfhe::cli

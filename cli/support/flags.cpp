#include "cli/support/flags.hpp"

#include <fmt/format.h>

#include <boost/program_options.hpp>
#include <cctype>
#include <iostream>
#include <utility>

#include <mktfhe/text.hpp>

namespace mktfhe::cli {
namespace {

namespace po = boost::program_options;

constexpr unsigned help_width = 100;

/// Takes "-7" as an operand, where Boost would see an unknown flag.
std::vector<po::option> negative_number(std::vector<std::string>& rest) {
  const std::string& word = rest.front();
  if (word.size() < 2 || word[0] != '-' || std::isdigit(static_cast<unsigned char>(word[1])) == 0) {
    return {};
  }
  po::option operand;
  operand.value = operand.original_tokens = {word};
  rest.erase(rest.begin());
  return {operand};
}

/// Flags are never abbreviated, so that a new one cannot change what an old command line means.
po::parsed_options read_words(Arguments arguments, const po::options_description& description) {
  return po::command_line_parser(std::vector(arguments.begin(), arguments.end()))
      .options(description)
      .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
      .extra_style_parser(negative_number)
      .run();
}

}  // namespace

std::vector<std::string> split_list(const std::string& text) {
  std::vector<std::string> items(1);
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (quoted && text.compare(i, 2, "\"\"") == 0) {
      items.back() += text[i++];
    } else if (text[i] == '"' && (quoted || items.back().empty())) {
      quoted = !quoted;
    } else if (text[i] == ',' && !quoted) {
      items.emplace_back();
    } else {
      items.back() += text[i];
    }
  }
  return items;
}

Flags::Flags(std::string usage, std::string about)
    : usage_(std::move(usage)), about_(std::move(about)) {}

Flags& Flags::toggle(std::string name, bool& target, std::string help) {
  const auto set = [&target](const std::string&) { target = true; };
  return custom(std::move(name), "", set, std::move(help));
}

Flags& Flags::custom(std::string name, std::string value_name, Parser parser, std::string help) {
  flags_.push_back({std::move(name), std::move(value_name), std::move(parser), std::move(help)});
  return *this;
}

Flags& Flags::required() {
  flags_.back().required = true;
  return *this;
}

void Flags::refuse_outside(double min, double max) {
  throw UsageError(fmt::format("expected {} to {}", min, max));
}

std::optional<std::vector<std::string>> Flags::parse(Arguments arguments, std::size_t min_operands,
                                                     std::size_t max_operands) {
  po::options_description description("Options", help_width);
  for (const Flag& flag : flags_) {
    if (flag.value_name.empty()) {
      description.add_options()(flag.name.c_str(), flag.help.c_str());
    } else {
      description.add_options()(flag.name.c_str(),
                                po::value<std::string>()->value_name(flag.value_name),
                                flag.help.c_str());
    }
  }
  description.add_options()("help,h", "show this help");

  po::variables_map values;
  std::vector<std::string> operands;
  try {
    const po::parsed_options words = read_words(arguments, description);
    po::store(words, values);
    operands = po::collect_unrecognized(words.options, po::include_positional);
  } catch (const po::error& error) {
    throw UsageError(error.what());
  }
  if (values.contains("help")) {
    std::cout << "Usage: " << usage_ << "\n\n" << about_ << "\n\n" << description;
    return std::nullopt;
  }

  for (const Flag& flag : flags_) {
    const std::string name = flag.name.substr(0, flag.name.find(','));
    if (values.contains(name)) {
      given_.insert(name);
      const std::string text = flag.value_name.empty() ? "" : values[name].as<std::string>();
      try {
        flag.parser(text);
      } catch (const std::runtime_error& error) {
        throw UsageError(fmt::format(
            "--{}{}: {}", name, flag.value_name.empty() ? "" : " " + quote(text), error.what()));
      }
    } else if (flag.required) {
      throw UsageError(fmt::format("--{} {} is required", name, flag.value_name));
    }
  }
  if (operands.size() < min_operands) {
    throw UsageError("too few arguments for: " + usage_);
  }
  if (operands.size() > max_operands) {
    throw UsageError("unexpected argument " + quote(operands[max_operands]));
  }
  return operands;
}

}  // namespace mktfhe::cli

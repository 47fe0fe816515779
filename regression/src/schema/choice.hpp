// Which of the tables' columns a draft takes, and as what.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

/// Every name is spelled as in the first table that has it.
struct Choice {
  struct Variable {
    std::string name;
    bool categorical = false;
  };

  /// The features, and then the target.
  std::vector<Variable> variables;
  std::optional<std::string> id;
  std::optional<std::string> weights;
};

Choice choose_columns(std::span<const Table> tables, const DraftOptions& options);

/// Where nobody chose the features: the table's columns that are left out, and those that are
/// taken although they only count its rows.
void note_default_choice(const Table& table, const Choice& choice, std::vector<std::string>& notes);

}  // namespace mktfhe::regression

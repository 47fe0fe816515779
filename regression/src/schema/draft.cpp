#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/schema.hpp>

#include "base/lent/text.hpp"
#include "regression/src/schema/choice.hpp"
#include "regression/src/schema/extent.hpp"
#include "regression/src/schema/levels.hpp"
#include "regression/src/schema/rows.hpp"
#include "regression/src/schema/units.hpp"
#include "tables/lent/missing.hpp"

namespace mktfhe::regression {
namespace {

enum class Use {
  training,
  held_out,  ///< Widens the ranges, but adds no level: the model could not learn one.
  query,     ///< Likewise, and needs neither the target nor the id.
};

/// What the chosen columns hold, over all tables.
class Survey {
 public:
  Survey(Choice choice, std::span<const Table> training)
      : choice_(std::move(choice)), weights_(choice_.weights.value_or("")) {
    for (const Choice::Variable& variable : choice_.variables) {
      extents_.emplace_back(variable.name);
      levels_.emplace_back(variable.name);
      if (std::ranges::any_of(training, [&](const Table& table) {
            return table.has_column(variable.name) && table.has_plus(variable.name);
          })) {
        with_plus_.push_back(variable.name);
      }
    }
  }

  tables::Reading add(const Table& table, Use use) {
    tables::Selection selection{.id = use == Use::query ? std::nullopt : choice_.id,
                                .with_plus = with_plus_};
    std::vector<Extent*> extents;
    std::vector<Levels*> levels;
    const auto select_number = [&](const std::string& name, Extent& extent) {
      selection.numbers.push_back(name);
      extents.push_back(&extent);
      extent.add_table(table);
    };
    const std::size_t target = choice_.variables.size() - 1;
    bool weighted = false;
    for (std::size_t i = 0; i < (use == Use::query ? target : target + 1); ++i) {
      const auto& [name, categorical] = choice_.variables[i];
      if (selection.id && !table.has_column(name)) {
        continue;
      }
      if (categorical) {
        selection.texts.push_back(name);
        levels.push_back(&levels_[i]);
      } else {
        select_number(name, extents_[i]);
      }
      if (i == target && choice_.weights) {
        select_number(*choice_.weights, weights_);
        weighted = true;
      }
    }
    return table.for_each_row(selection, [&](const tables::Row& row) {
      if (weighted) {
        check_weight(table, row, selection.numbers.back(), row.values.back());
      }
      for (std::size_t i = 0; i < extents.size(); ++i) {
        extents[i]->add(row.values[i]);
      }
      for (std::size_t i = 0; use == Use::training && i < levels.size(); ++i) {
        levels[i]->add(table, row.line, row.texts[i]);
      }
    });
  }

  /// The features, and then the target.
  std::vector<ColumnSchema> variables(const DraftOptions& options,
                                      std::vector<std::string>& notes) const {
    std::vector<ColumnSchema> variables;
    // As in R, the first category takes the place of a missing intercept.
    bool has_constant = options.intercept;
    for (std::size_t i = 0; i < choice_.variables.size(); ++i) {
      if (!choice_.variables[i].categorical) {
        variables.push_back(extents_[i].draft(options.intercept, options.span_bits, notes));
      } else if (i + 1 < choice_.variables.size()) {
        variables.push_back(levels_[i].as_feature(std::exchange(has_constant, true), notes));
      } else {
        variables.push_back(levels_[i].as_target(notes));
      }
    }
    return variables;
  }

  std::optional<ColumnSchema> weights(const DraftOptions& options,
                                      std::vector<std::string>& notes) const {
    if (!choice_.weights) {
      return std::nullopt;
    }
    ColumnSchema weights = weights_.draft(false, options.span_bits, notes);
    weights.min = Decimal();
    return weights;
  }

 private:
  Choice choice_;
  /// Each has an entry for every variable, of which its kind uses one.
  std::vector<Extent> extents_;
  std::vector<Levels> levels_;
  Extent weights_;
  std::vector<std::string> with_plus_;
};

std::vector<std::string> missing_codes(std::span<const Table> tables) {
  std::vector<std::string> codes;
  for (const Table& table : tables) {
    std::ranges::copy(table.options().missing, std::back_inserter(codes));
  }
  for (const std::string& code : codes) {
    const auto lacks_it = [&](const Table& table) {
      return tables::is_for_another_column(code, table.columns());
    };
    if (std::ranges::all_of(tables, lacks_it)) {
      throw DataError(fmt::format("`missing` has {}, but no file has a column {}", quote(code),
                                  quote(tables::split_code(code).column)));
    }
  }
  return codes;
}

}  // namespace

std::vector<std::string> DraftOptions::names() const {
  const auto& [features, categorical, weights, id] = columns;
  std::vector<std::string> names = features;
  names.push_back(target);
  names.insert(names.end(), categorical.begin(), categorical.end());
  for (const auto& name : {id, weights}) {
    if (name) {
      names.push_back(*name);
    }
  }
  return names;
}

int span_bits_for(std::optional<int> precision) {
  return std::clamp(precision.value_or(0), DraftOptions::default_span_bits,
                    ColumnSchema::max_span_bits);
}

Draft draft_schema(std::span<const Table> tables, const DraftOptions& options) {
  if (tables.empty()) {
    throw InvalidArgument("a schema is drafted from at least one data file");
  }
  if (options.span_bits < 2 || options.span_bits > ColumnSchema::max_span_bits) {
    throw InvalidArgument(
        fmt::format("a column's span takes 2 to {} bits", ColumnSchema::max_span_bits));
  }
  const std::vector<std::string> missing = missing_codes(tables);
  const Choice choice = choose_columns(tables, options);
  Survey survey(choice, tables);
  std::vector<tables::Reading> readings;
  std::vector<std::string> notes;
  for (const Table& table : tables) {
    std::ranges::copy(readings.emplace_back(survey.add(table, Use::training)).notes,
                      std::back_inserter(notes));
    if (options.columns.features.empty()) {
      note_default_choice(table, choice, notes);
    }
  }
  for (const Table& table : options.held_out) {
    std::ranges::move(survey.add(table, Use::held_out).notes, std::back_inserter(notes));
  }
  for (const Table& table : options.queries) {
    std::ranges::move(survey.add(table, Use::query).notes, std::back_inserter(notes));
  }
  const std::vector<ColumnSchema> variables = survey.variables(options, notes);
  for (const ColumnSchema& variable : variables) {
    for (const Table& table : tables) {
      note_unstated_meaning(table, variable, notes);
    }
  }
  Schema schema({variables.begin(), variables.end() - 1}, variables.back(), choice.id, missing,
                survey.weights(options, notes));
  return {std::move(schema), std::move(readings), std::move(notes)};
}

}  // namespace mktfhe::regression

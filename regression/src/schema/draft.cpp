#include "regression/src/schema/draft.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>
#include <variant>

#include <mktfhe/error.hpp>

#include "regression/src/schema/rows.hpp"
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
  Survey(const DraftOptions& choice, std::span<const Table> training) : columns_(choice.columns) {
    names_.push_back(choice.target);
    for (const std::string& name : names_) {
      if (std::ranges::count(columns_.categorical, name) > 0) {
        contents_.emplace_back(Levels(name));
      } else {
        contents_.emplace_back(Extent(name));
      }
      if (std::ranges::any_of(training, [&](const Table& table) {
            return table.has_column(name) && table.has_plus(name);
          })) {
        with_plus_.push_back(name);
      }
    }
  }

  tables::Reading add(const Table& table, Use use) {
    tables::Selection selection{.id = use == Use::query ? std::nullopt : columns_.id,
                                .with_plus = with_plus_};
    std::vector<Extent*> extents;
    std::vector<Levels*> levels;
    const auto select_number = [&](const std::string& name, Extent& extent) {
      selection.numbers.push_back(name);
      extents.push_back(&extent);
      extent.add_table(table);
    };
    const std::size_t target = columns_.features.size();
    bool weighted = false;
    for (std::size_t i = 0; i < (use == Use::query ? target : target + 1); ++i) {
      if (selection.id && !table.has_column(names_[i])) {
        continue;
      }
      if (auto* category = std::get_if<Levels>(&contents_[i])) {
        selection.texts.push_back(names_[i]);
        levels.push_back(category);
      } else {
        select_number(names_[i], std::get<Extent>(contents_[i]));
      }
      if (i == target && columns_.weights) {
        select_number(*columns_.weights, weights_);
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
    for (const auto& content : contents_) {
      if (const auto* extent = std::get_if<Extent>(&content)) {
        variables.push_back(extent->draft(options.intercept, options, notes));
      } else if (&content != &contents_.back()) {
        variables.push_back(
            std::get<Levels>(content).as_feature(std::exchange(has_constant, true), notes));
      } else {
        variables.push_back(std::get<Levels>(content).as_target(notes));
      }
    }
    return variables;
  }

  std::optional<ColumnSchema> weights(const DraftOptions& options,
                                      std::vector<std::string>& notes) const {
    if (!columns_.weights) {
      return std::nullopt;
    }
    ColumnSchema weights = weights_.draft(false, options, notes);
    weights.min = Decimal();
    return weights;
  }

 private:
  Columns columns_;
  /// Of the features, and then of the target.
  std::vector<std::string> names_ = columns_.features;
  std::vector<std::variant<Extent, Levels>> contents_;
  Extent weights_{columns_.weights.value_or("")};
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
  const DraftOptions choice = choose_columns(tables, options);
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
  Schema schema({variables.begin(), variables.end() - 1}, variables.back(), choice.columns.id,
                missing, survey.weights(options, notes));
  return {std::move(schema), std::move(readings), std::move(notes)};
}

}  // namespace mktfhe::regression

#include <utility>

#include <mktfhe/regression/study.hpp>

#include "mktfhe/lent/hash.hpp"
#include "regression/src/models/model.hpp"
#include "regression/src/schema/encoding.hpp"

namespace mktfhe::regression {

Study::Study(Context context, const Schema& schema, const ModelOptions& model,
             std::optional<Encryption> encryption, const Round& round)
    : context_(std::move(context)),
      definition_(make_model(
          {schema, encoded_columns(schema, model.intercept), model,
           encryption.value_or(schema.id() ? Encryption::rows : Encryption::sums), round})) {
  const std::vector<EncodedColumn>& columns = definition_->design().columns;
  detail::Hasher hasher("study");
  hasher.add(context_.fingerprint()).add(model.intercept).add(definition_->design().encryption);
  hasher.add(schema.id().value_or(""));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ColumnSchema& column = schema.columns()[i];
    hasher.add(column.name).add(column.decimals).add(column.rounded);
    hasher.add(columns[i].centre.str());
    hasher.add(columns[i].range.min().str()).add(columns[i].range.max().str());
  }
  // Where there are none of these, the fingerprint is that of format version 1.
  for (const ColumnSchema& column : schema.columns()) {
    if (!column.unit.empty()) {
      hasher.add("unit").add(column.name).add(column.unit);
    }
  }
  for (const std::string& code : schema.missing()) {
    hasher.add("missing").add(code);
  }
  if (model.family != Family::gaussian || model.release != Release::scores || model.ridge) {
    hasher.add("model").add(model.family).add(model.release).add(model.ridge.value_or(-1));
  }
  if (round != Round()) {
    hasher.add("round").add(round.number);
    for (const auto& [name, values] : round.state) {
      hasher.add(name).add(values);
    }
  }
  fingerprint_ = hasher.finish();
}

const Schema& Study::schema() const { return definition_->design().schema; }

const ModelOptions& Study::model() const { return definition_->design().options; }

Encryption Study::encryption() const { return definition_->design().encryption; }

const Round& Study::round() const { return definition_->design().round; }

const Model& model_of(const Study& study) { return *study.definition_; }

}  // namespace mktfhe::regression

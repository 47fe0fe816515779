#include <utility>

#include <mktfhe/regression/study.hpp>

#include "mktfhe/lent/hash.hpp"
#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

Study::Study(Context context, const Schema& schema, const ModelOptions& model,
             std::optional<Encryption> encryption)
    : context_(std::move(context)),
      definition_(make_model(schema, model)),
      encryption_(encryption.value_or(schema.id() ? Encryption::rows : Encryption::sums)) {
  const std::vector<EncodedColumn>& columns = definition_->design().columns;
  detail::Hasher hasher("study");
  hasher.add(context_.fingerprint()).add(model.intercept).add(encryption_);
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
  fingerprint_ = hasher.finish();
}

const Schema& Study::schema() const { return definition_->design().schema; }

const ModelOptions& Study::model() const { return definition_->design().options; }

const Model& model_of(const Study& study) { return *study.definition_; }

}  // namespace mktfhe::regression

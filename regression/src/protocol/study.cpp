#include "regression/src/protocol/study.hpp"

#include <utility>

#include "mktfhe/lent/hash.hpp"

namespace mktfhe::regression {

Study::Study(Context context, Schema schema, const ModelOptions& model,
             std::optional<Encryption> encryption)
    : context_(std::move(context)),
      schema_(std::move(schema)),
      model_(model),
      encryption_(encryption.value_or(schema_.id() ? Encryption::rows : Encryption::sums)),
      definition_(make_model(schema_, model)) {
  const std::vector<EncodedColumn>& columns = definition_->design().columns;
  detail::Hasher hasher("study");
  hasher.add(context_.fingerprint()).add(model_.intercept).add(encryption_);
  hasher.add(schema_.id().value_or(""));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ColumnSchema& column = schema_.columns()[i];
    hasher.add(column.name).add(column.decimals).add(column.rounded);
    hasher.add(columns[i].centre.str());
    hasher.add(columns[i].range.min().str()).add(columns[i].range.max().str());
  }
  // Where there are none of these, the fingerprint is that of format version 1.
  for (const ColumnSchema& column : schema_.columns()) {
    if (!column.unit.empty()) {
      hasher.add("unit").add(column.name).add(column.unit);
    }
  }
  for (const std::string& code : schema_.missing()) {
    hasher.add("missing").add(code);
  }
  fingerprint_ = hasher.finish();
}

const Model& model_of(const Study& study) { return *study.definition_; }

}  // namespace mktfhe::regression

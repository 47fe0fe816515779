#include "regression/src/study/study.hpp"

#include <utility>

#include "mktfhe/lent/hash.hpp"
#include "regression/src/schema/encoding.hpp"

namespace mktfhe::regression {

Study::Study(Context context, Schema schema, const ModelOptions& model,
             std::optional<Encryption> encryption)
    : context_(std::move(context)),
      schema_(std::move(schema)),
      model_(model),
      encryption_(encryption.value_or(schema_.id() ? Encryption::rows : Encryption::sums)),
      columns_(encoded_columns(schema_, model.intercept)) {
  // The rows are not known yet, but a setting that suits no number of them is refused now.
  resolve(model_, columns_, schema_.columns().size() + 1);

  detail::Hasher hasher("study");
  hasher.add(context_.fingerprint()).add(model_.intercept).add(encryption_);
  hasher.add(schema_.id().value_or(""));
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const ColumnSchema& column = schema_.columns()[i];
    hasher.add(column.name).add(column.decimals).add(column.rounded);
    hasher.add(columns_[i].centre.str());
    hasher.add(columns_[i].range.min().str()).add(columns_[i].range.max().str());
  }
  fingerprint_ = hasher.finish();
}

std::vector<Range> Study::column_ranges() const {
  std::vector<Range> ranges;
  ranges.reserve(columns_.size());
  for (const EncodedColumn& column : columns_) {
    ranges.push_back(column.range);
  }
  return ranges;
}

std::vector<std::string> Study::feature_names() const {
  std::vector<std::string> names;
  names.reserve(schema_.feature_count());
  for (std::size_t i = 0; i < schema_.feature_count(); ++i) {
    names.push_back(schema_.columns()[i].name);
  }
  return names;
}

}  // namespace mktfhe::regression

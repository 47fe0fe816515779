#include "regression/src/messages/upload.hpp"

#include <algorithm>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

bool holds_sums(const Study& study, Purpose purpose) {
  return study.encryption() == Encryption::sums && purpose != Purpose::prediction;
}

std::size_t columns_needed(const Study& study, Purpose purpose) {
  return study.schema().feature_count() + (purpose == Purpose::prediction ? 0 : 1);
}

std::vector<Range> value_ranges(const Study& study, const UploadHeader& header) {
  const Model& model = model_of(study);
  if (holds_sums(study, header.purpose)) {
    return in_order(model.summation->names(), model.summation->ranges(header.rows));
  }
  std::vector<Range> ranges;
  for (std::uint64_t row = 0; row < header.rows; ++row) {
    for (const std::size_t column : header.columns) {
      ranges.push_back(model.design.columns.at(column).range);
    }
  }
  return ranges;
}

std::vector<Range> term_ranges(const Study& study) {
  const Model& model = model_of(study);
  std::vector<Range> ranges =
      in_order(model.summation->names(), model.summation->ranges(max_term_rows));
  for (Range& range : ranges) {
    range = Range(std::min<BigInt>(range.min(), 0), std::max<BigInt>(range.max(), 0));
  }
  return ranges;
}

}  // namespace mktfhe::regression

#include "regression/src/protocol/result.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace mktfhe::regression {

Names stored_names(const Study& study, const Contents& contents) {
  Names names = model_of(study).output_names(contents);
  if (contents.holds_model) {
    std::ranges::move(model_of(study).kept_names(contents), std::back_inserter(names));
  }
  return names;
}

EncryptedResult EncryptedResult::of(const Study& study, ResultHeader header,
                                    std::vector<EncryptedInteger> stored) {
  const std::size_t opened = model_of(study).output_names(header.contents).size();
  const auto first_kept =
      stored.begin() + static_cast<std::ptrdiff_t>(std::min(opened, stored.size()));
  std::vector<EncryptedInteger> kept(std::make_move_iterator(first_kept),
                                     std::make_move_iterator(stored.end()));
  stored.erase(first_kept, stored.end());
  return {std::move(header), std::move(stored), std::move(kept)};
}

std::vector<EncryptedInteger> EncryptedResult::stored() const {
  std::vector<EncryptedInteger> all = values;
  all.insert(all.end(), kept.begin(), kept.end());
  return all;
}

Named<Rational> outputs_of(const Study& study, const OpenedResult& opened) {
  const auto& [header, values] = opened;
  std::vector<Rational> numbers;
  numbers.reserve(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    numbers.emplace_back(values[i], header.denominators.at(i));
  }
  return by_name(model_of(study).output_names(header.contents), numbers);
}

Revealed interpret(const Study& study, const OpenedResult& opened) {
  return model_of(study).interpret(opened.header.contents, outputs_of(study, opened));
}

}  // namespace mktfhe::regression

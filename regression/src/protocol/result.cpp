#include "regression/src/protocol/result.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace mktfhe::regression {

Names stored_names(const Model& model, const Contents& contents) {
  Names names = model.solver->output_names(contents);
  if (contents.holds_model) {
    std::ranges::move(model.solver->kept_names(), std::back_inserter(names));
  }
  return names;
}

EncryptedResult EncryptedResult::of(ResultHeader header, std::vector<EncryptedInteger> stored) {
  const std::size_t opened = header.model.solver->output_names(header.contents).size();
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

Named<Rational> outputs_of(const OpenedResult& opened) {
  const auto& [header, values] = opened;
  std::vector<Rational> numbers;
  numbers.reserve(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    numbers.emplace_back(values[i], header.denominators.at(i));
  }
  return by_name(header.model.solver->output_names(header.contents), numbers);
}

Revealed interpret(const OpenedResult& opened) {
  return opened.header.model.meaning->interpret(opened.header.contents, outputs_of(opened));
}

}  // namespace mktfhe::regression

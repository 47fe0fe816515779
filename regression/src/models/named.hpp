// The values that go into a model and come out of it.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include <mktfhe/integer.hpp>

namespace mktfhe::regression {

/// The real number `numerator / denominator`. The denominator is public and positive.
struct Scaled {
  Integer numerator;
  BigInt denominator = 1;
};

using Names = std::vector<std::string>;

template <typename Value>
using Named = std::map<std::string, Value, std::less<>>;

/// Messages and circuits hold values in the order of a model's names. These two go between.
template <typename Value>
Named<Value> by_name(const Names& names, const std::vector<Value>& values) {
  Named<Value> named;
  for (std::size_t i = 0; i < names.size(); ++i) {
    named.emplace(names[i], values.at(i));
  }
  return named;
}

template <typename Value>
std::vector<Value> in_order(const Names& names, const Named<Value>& named) {
  std::vector<Value> values;
  values.reserve(names.size());
  for (const std::string& name : names) {
    values.push_back(named.at(name));
  }
  return values;
}

/// "slope[2]".
inline std::string indexed(const std::string& name, std::size_t index) {
  return name + "[" + std::to_string(index) + "]";
}

/// Appends "slope[0]" to "slope[count - 1]".
inline void add_indexed(Names& names, const std::string& name, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    names.push_back(indexed(name, i));
  }
}

}  // namespace mktfhe::regression

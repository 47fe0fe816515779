// Other libraries' headers, which BuildTime.cmake has the compiler parse once.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <boost/multiprecision/cpp_int.hpp>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <random>
#include <ranges>
#include <set>
#include <span>
#include <thread>
#include <variant>

namespace precompiled {

using Number = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                             boost::multiprecision::et_off>;

/// Never called: it has the templates instantiated here that most files would instantiate.
inline std::string instantiate(Number a, const Number& b, std::vector<Number>& all) {
  a += b * b - (a / b) % b + (-a << 1) + (a >> 1);
  all.push_back(a);
  return fmt::format("{} {} {}", a < b, a == 0, a.str());
}

}  // namespace precompiled

// Prints a synthetic data set. The standard fixes mt19937_64's output but not its distributions',
// so everything else here is integer arithmetic, and the bytes are the same on every platform.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <random>
#include <string>
#include <string_view>

namespace {

class Draws {
 public:
  explicit Draws(std::uint64_t seed) : engine_(seed) {}

  std::int64_t uniform(std::int64_t min, std::int64_t max) {
    return min + static_cast<std::int64_t>(engine_() % static_cast<std::uint64_t>(max - min + 1));
  }

  /// A sum of three uniform draws: bell-shaped, with a deviation of about `scale`.
  std::int64_t noise(std::int64_t scale) {
    std::int64_t sum = 0;
    for (int i = 0; i < 3; ++i) {
      sum += uniform(-scale, scale);
    }
    return sum;
  }

 private:
  std::mt19937_64 engine_;
};

/// `units / 10^decimals`, written out.
std::string fixed(std::int64_t units, int decimals) {
  std::string digits = fmt::format("{:0{}}", std::abs(units), decimals + 1);
  digits.insert(digits.size() - decimals, ".");
  return units < 0 ? "-" + digits : digits;
}

std::string line_row(Draws& draws) {
  const auto x = draws.uniform(-10, 10);
  return fmt::format("{},{}", x, 5 + 3 * x + draws.noise(1));
}

std::string plane_row(Draws& draws) {
  const auto a = draws.uniform(-500, 500);
  const auto b = a / 2 + draws.uniform(0, 1000);
  const auto c = draws.uniform(0, 1);
  const auto y = 12000 + 15 * a - 4 * b + 3000 * c + draws.noise(500);
  return fmt::format("{},{},{},{}", fixed(a, 2), fixed(b, 2), c, fixed(y, 3));
}

std::string offset_row(Draws& draws) {
  const auto years = draws.uniform(0, 30);
  const auto excess = draws.uniform(-300, 300);
  const auto y = 250000 + 1200 * years - 40 * excess + draws.noise(2000);
  return fmt::format("{},{},{}", 1990 + years, fixed(997000 + excess, 6), y);
}

struct Recipe {
  std::string_view name;
  std::string_view header;
  std::uint64_t seed;
  std::uint64_t rows;
  std::string (*row)(Draws&);
};

constexpr std::array recipes{
    Recipe{"line", "x,y", 1, 32, line_row},
    Recipe{"plane", "a,b,c,y", 2, 200, plane_row},
    Recipe{"offset", "year,density,y", 3, 120, offset_row},
};

bool parse_count(std::string_view text, std::uint64_t& count) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  return error == std::errc() && end == text.data() + text.size();
}

int usage() {
  fmt::print(stderr, "usage: generate_dataset line|plane|offset [ROWS]\n");
  return 2;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2 && argc != 3) {
    return usage();
  }
  const auto* recipe = std::ranges::find(recipes, std::string_view(argv[1]), &Recipe::name);
  if (recipe == recipes.end()) {
    return usage();
  }
  std::uint64_t rows = recipe->rows;
  if (argc == 3 && !parse_count(argv[2], rows)) {
    return usage();
  }
  Draws draws(recipe->seed);
  fmt::print("{}\n", recipe->header);
  for (std::uint64_t i = 0; i < rows; ++i) {
    fmt::print("{}\n", recipe->row(draws));
  }
  return 0;
}

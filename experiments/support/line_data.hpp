#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "experiments/paper/sample.hpp"

namespace mktfhe::experiments {

/// Points for the paper's regression, party after party.
struct LineData {
  paper::Shape shape;
  std::vector<paper::Point> points;
  /// What was taken off every point.
  paper::Point origin;
};

/// Two columns of whole numbers, dealt out as evenly as they go. The columns' ranges count as
/// public, and their middles become the origin.
LineData read_line_data(const std::filesystem::path& file, const std::string& x,
                        const std::string& y, int parties);

}  // namespace mktfhe::experiments

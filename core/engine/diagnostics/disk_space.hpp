#pragma once

#include <optional>
#include <string>

#include "solver/model.hpp"

namespace skp {

/// What a run writes, in bytes. Frames count as if they did not compress.
struct DiskSpace {
  /// A restart has written what came before `start_time`.
  DiskSpace(const Case& c, const Model& model, double start_time = 0);

  double frame_count = 0;
  double field_frames = 0;
  double distribution_frames = 0;
  double tables = 0;
  double checkpoints = 0;
  std::optional<double> free;  ///< on the disk of the output folder

  double total() const { return field_frames + distribution_frames + tables + checkpoints; }
  /// If the output may not fit, or is beyond reason.
  std::optional<std::string> warning() const;
};

}  // namespace skp

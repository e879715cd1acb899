#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "skp/component.hpp"
#include "skp/grid.hpp"

namespace skp {

/// Named arrays on a box of cells, at one time.
struct Snapshot {
  struct Array {
    std::string name;
    int components = 1;
    std::span<const double> values;  ///< components fastest, then the first axis
  };

  std::string title;  ///< UTF-8, with no control character but the line feed
  double time = 0;
  std::vector<Axis> axes;
  std::vector<Array> arrays;
  std::vector<std::string> axis_names{};  ///< "x", "y", "vx", "vy" or "vz", one for each axis
};

struct Frame {
  double time = 0;
  std::string file;  ///< relative to the index
};

/// Writes snapshots, and the index that makes a time series of them. Constructed from (const Parameters&).
///
/// The core names the files, and moves each into place once it is whole. Throw if a write fails.
class SKP_API OutputWriter : public Component {
 public:
  static constexpr Kind kind = Kind::output;

  virtual std::string frame_extension() const = 0;
  virtual std::string index_extension() const = 0;
  virtual void write_frame(const std::filesystem::path& file, const Snapshot& snapshot) const = 0;
  virtual void write_index(const std::filesystem::path& file, std::span<const Frame> frames) const = 0;
};

}  // namespace skp

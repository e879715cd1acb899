#pragma once

#include "grid/subdomain.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// Where the cells of one batch lie in the batches of another rectangle. Padding stands for the first lane's cell.
class CellMap {
 public:
  CellMap(const Subdomain& own, int batch, const Subdomain& other) : real_(own.real_lanes(batch)), same_(own == other) {
    const int y = own.first[1] + own.y_of(batch);
    for (int lane = 0; lane < lanes; ++lane) {
      const int x = own.first[0] + own.x_of(batch, lane < real_ ? lane : 0);
      if (!other.contains(x, y)) continue;
      found_.lane[lane] = -1;
      batch_[lane] = other.batch_of(x - other.first[0], y - other.first[1]);
      lane_[lane] = other.lane_of(x - other.first[0]);
    }
  }

  /// The cells that the other rectangle has. The next two copy those alone: `count` rows of every mode.
  const Mask& found() const { return found_; }

  void fetch(const BatchArray& from, int row, Layers to, int count) const {
    for (int mode = 0; mode < from.modes; ++mode) {
      if (same_) std::copy_n(from[batch_[0]][mode] + row, count, to[mode]);
      for (int lane = 0; lane < lanes && !same_; ++lane) {
        if (found_[lane]) copy_lane(from[batch_[lane]][mode] + row, lane_[lane], to[mode], lane, count);
      }
    }
  }

  void send(Layers from, const BatchArray& to, int row, int count) const {
    for (int mode = 0; mode < to.modes; ++mode) {
      for (int lane = 0; lane < real_; ++lane) {
        if (found_[lane]) copy_lane(from[mode], lane, to[batch_[lane]][mode] + row, lane_[lane], count);
      }
    }
  }

  /// All rows, into an array from `scratch`.
  Layers fetch(const BatchArray& from, Scratch& scratch) const {
    const Layers to{scratch.take(from.batch_size()).data(), from.stride()};
    fetch(from, 0, to, from.rows);
    return to;
  }

 private:
  static void copy_lane(const Pack* from, int from_lane, Pack* to, int to_lane, int count) {
    for (int k = 0; k < count; ++k) to[k][to_lane] = from[k][from_lane];
  }

  int real_;
  bool same_;
  Mask found_;
  std::array<int, lanes> batch_{}, lane_{};
};

}  // namespace skp

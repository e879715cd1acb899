#pragma once

#include <algorithm>
#include <array>
#include <numeric>

#include "sdk/prefetch.hpp"
#include "skp/chaos.hpp"
#include "skp/formula.hpp"
#include "skp/grid.hpp"

namespace skp {

struct BatchArray;

/// A rectangle of the mesh, such as one rank's, and how its cells are grouped into batches.
///
/// A row of cells is cut into `lanes` strips, and a batch holds the same place in each strip. The neighbours of a
/// batch's cells then form the next batch, along x as along y, and no kernel moves data between lanes. If the row
/// does not divide evenly, the last strips end in padding.
struct Subdomain {
  std::array<int, 2> first{0, 0};
  std::array<int, 2> cells{1, 1};

  static Subdomain whole(const Mesh& mesh) { return {{0, 0}, {mesh.axis[0].cells, mesh.axis[1].cells}}; }
  bool operator==(const Subdomain&) const = default;
  int end(int axis) const { return first[axis] + cells[axis]; }
  /// By its indices in the mesh.
  bool contains(int x, int y) const { return x >= first[0] && x < end(0) && y >= first[1] && y < end(1); }
  /// It has no cells along either axis if they have none in common.
  Subdomain overlap(const Subdomain& other) const {
    Subdomain both;
    for (int axis = 0; axis < 2; ++axis) {
      both.first[axis] = std::max(first[axis], other.first[axis]);
      both.cells[axis] = std::min(end(axis), other.end(axis)) - both.first[axis];
    }
    return std::ranges::min(both.cells) > 0 ? both : Subdomain{{0, 0}, {0, 0}};
  }

  /// The batches in a row.
  int columns() const { return (cells[0] + lanes - 1) / lanes; }
  int batches() const { return columns() * cells[1]; }
  std::size_t cell_count() const { return static_cast<std::size_t>(cells[0]) * cells[1]; }

  /// The local x index of a lane, which for padding is beyond the last.
  int x_of(int batch, int lane) const { return lane * columns() + batch % columns(); }
  int y_of(int batch) const { return batch / columns(); }
  /// The lanes that are not padding come first.
  int real_lanes(int batch) const { return (cells[0] - 1 - batch % columns()) / columns() + 1; }
  Mask real(int batch) const {
    Mask mask;
    std::fill_n(mask.lane.begin(), real_lanes(batch), -1);
    return mask;
  }

  int batch_of(int x, int y) const { return x % columns() + y * columns(); }
  int lane_of(int x) const { return x / columns(); }

  /// Padding has the place of the first lane.
  SpaceTime centres(const Mesh& mesh, int batch, double time = 0, double span = 0) const {
    const Axis& x = mesh.axis[0];
    constexpr std::array<double, lanes> strips{0, 1, 2, 3, 4, 5, 6, 7};
    const Pack strip = std::bit_cast<Pack>(strips);
    const Pack cell = first[0] + x_of(batch, 0) + where(strip < real_lanes(batch), strip * columns(), 0);
    return {0.5 * (x.lower + x.upper) + (cell - 0.5 * (x.cells - 1)) * x.spacing(),  // as in Axis::centre
            mesh.axis[1].centre(first[1] + y_of(batch)), time, span};
  }
  /// Over the lanes that are cells.
  double sum(const Pack& values, int batch) const {
    return std::accumulate(values.lane.begin(), values.lane.begin() + real_lanes(batch), 0.0);
  }

  /// Makes the padding repeat the first lane of its batch.
  void fill_padding(const BatchArray& array, int batch) const;
};

/// `rows` packs for each chaos mode of each batch. It does not own them.
struct BatchArray {
  Pack* first = nullptr;
  int modes = 0;
  int rows = 0;
  int batches = 0;
  int spare_rows = 0;  ///< after the others: not part of the state, but they travel with it into halos

  std::size_t stride() const { return padded(rows + spare_rows); }
  std::size_t batch_size() const { return modes * stride(); }
  std::span<double> values() const { return {reinterpret_cast<double*>(first), batches * batch_size() * lanes}; }
  Layers operator[](int batch) const { return {first + batch * batch_size(), stride()}; }
  /// Starts so many batches on their way into cache, if it has them.
  void prefetch(int batch, int count = 1) const {
    if (batch + count <= batches) prefetch_part((*this)[batch].first, count * batch_size());
  }
};

inline void Subdomain::fill_padding(const BatchArray& array, int batch) const {
  const int real = real_lanes(batch);
  if (real == lanes) return;
  for (Pack& pack : std::span(array[batch].first, array.batch_size()))
    std::fill(pack.lane.begin() + real, pack.lane.end(), pack[0]);
}

}  // namespace skp

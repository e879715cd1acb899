#include "parallel/halo.hpp"

namespace skp {

Halo::Source Halo::trace(const MeshAxis& axis, int cell) {
  Source source{cell};
  while (source.cell < 0 || source.cell >= axis.cells) {
    const int side = source.cell < 0 ? 0 : 1;
    switch (axis.boundary[side]) {
      case Boundary::periodic:
        source.cell = (source.cell % axis.cells + axis.cells) % axis.cells;
        break;
      case Boundary::reflect:
        source.cell = 2 * side * axis.cells - 1 - source.cell;
        source.mirrored = !source.mirrored;
        break;
      case Boundary::fixed:
        source.fixed_side = side;
        [[fallthrough]];
      case Boundary::outflow:
        source.cell = side * (axis.cells - 1);
    }
  }
  return source;
}

Halo::Halo(const Decomposition& decomposition, int axis, std::array<Boundary, 2> ends, int width,
           std::size_t plane_size)
    : space_(decomposition.space()),
      width_(width),
      cells_(decomposition.local().cells[axis]),
      plane_size_(plane_size),
      ghosts_(2 * plane_size * width) {
  // The ranks in line with this one along the axis.
  std::vector<int> line;
  for (int rank = 0; rank < space_.size(); ++rank) {
    if (decomposition.of(rank).first[1 - axis] == decomposition.local().first[1 - axis]) line.push_back(rank);
  }
  const auto owner_of = [&](int cell) {
    return *std::partition_point(line.begin(), line.end(), [&](int rank) {
      return decomposition.of(rank).first[axis] + decomposition.of(rank).cells[axis] <= cell;
    });
  };

  const int me = space_.rank(), first = decomposition.local().first[axis];
  std::vector<std::pair<int, int>> wanted;  // by whom, and which of this rank's planes
  for (const int rank : line) {
    const Subdomain part = decomposition.of(rank);
    for (int ghost = 0; ghost < 2 * width; ++ghost) {
      const Source source = trace({decomposition.mesh().axis[axis], ends},
                                  part.first[axis] + ghost - width + (ghost < width ? 0 : part.cells[axis]));
      const int owner = owner_of(source.cell);
      if (rank != me) {
        if (owner == me) wanted.emplace_back(rank, source.cell - first);
        continue;
      }
      sources_.push_back(source);
      double* values = ghosts_.data() + ghost * plane_size;
      if (owner == me) {
        packed_.emplace_back(source.cell - first, values);
      } else {
        receives_.push_back({owner, {values, plane_size}});
      }
    }
  }
  outgoing_ = Buffer<double>(wanted.size() * plane_size);
  for (const auto& [rank, index] : wanted) {
    double* values = outgoing_.data() + sends_.size() * plane_size;
    packed_.emplace_back(index, values);
    sends_.push_back({rank, {values, plane_size}});
  }
}

}  // namespace skp

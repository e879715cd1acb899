#include "parallel/halo.hpp"

namespace skp {

Halo::Source Halo::trace(int cells, std::array<Boundary, 2> ends, int cell) {
  Source source{cell};
  while (source.cell < 0 || source.cell >= cells) {
    const int side = source.cell < 0 ? 0 : 1;
    switch (ends[side]) {
      case Boundary::periodic:
        source.cell = (source.cell % cells + cells) % cells;
        break;
      case Boundary::reflect:
        source.cell = 2 * side * cells - 1 - source.cell;
        source.mirrored = !source.mirrored;
        break;
      case Boundary::fixed:
        source.fixed_side = side;
        [[fallthrough]];
      case Boundary::outflow:
        source.cell = side * (cells - 1);
    }
  }
  return source;
}

Halo::Halo(const Decomposition& decomposition, const Subdomain& extent, int axis, std::array<Boundary, 2> ends,
           int width, std::size_t plane_size)
    : space_(decomposition.space()),
      width_(width),
      cells_(decomposition.local().overlap(extent).cells[axis]),
      plane_size_(plane_size),
      ghosts_(2 * plane_size * width) {
  const auto part_of = [&](int rank) { return decomposition.of(rank).overlap(extent); };
  const int me = space_.rank(), start = extent.first[axis], first = part_of(me).first[axis] - start;
  // The ranks in line with this one along the axis. From here on, cells count from the start of the extent.
  std::vector<int> line;
  for (int rank = 0; rank < space_.size(); ++rank) {
    if (part_of(rank).cell_count() > 0 && part_of(rank).first[1 - axis] == part_of(me).first[1 - axis])
      line.push_back(rank);
  }
  const auto owner_of = [&](int cell) {
    return *std::partition_point(line.begin(), line.end(),
                                 [&](int rank) { return part_of(rank).end(axis) - start <= cell; });
  };

  std::vector<std::pair<int, int>> wanted;  // by whom, and which of this rank's planes
  for (const int rank : line) {
    const Subdomain part = part_of(rank);
    for (int ghost = 0; ghost < 2 * width; ++ghost) {
      const Source source = trace(extent.cells[axis], ends,
                                  part.first[axis] - start + ghost - width + (ghost < width ? 0 : part.cells[axis]));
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

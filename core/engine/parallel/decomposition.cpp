#include "parallel/decomposition.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "support/error.hpp"

namespace skp {

Partition Partition::choose(const Mesh& mesh, double members, int ranks) {
  constexpr int fewest_cells = 3;  // With fewer, a rank does little but fill halos.
  constexpr double halo_cost = 2;  // in cells, for each cut
  Partition best;
  double least = std::numeric_limits<double>::infinity();
  for (int groups = 1; groups <= ranks && groups <= members; ++groups) {
    for (int px = 1; px * groups <= ranks; ++px) {
      if (ranks % (px * groups) != 0) continue;
      const std::array parts{px, ranks / groups / px};
      double cost = std::ceil(members / groups);
      for (int axis = 0; axis < 2; ++axis) {
        const double cells = mesh.axis[axis].cells, grain = axis == 0 ? lanes : 1;
        if (parts[axis] > 1 && cells < parts[axis] * fewest_cells) cost = std::numeric_limits<double>::infinity();
        cost *= grain * (std::ceil(cells / parts[axis] / grain) + (parts[axis] > 1 ? halo_cost : 0));
      }
      if (cost < least) best = {groups, parts};
      least = std::min(least, cost);
    }
  }
  if (std::isinf(least)) {
    throw bad_input(
        fmt::format("the mesh is too small for {} ranks: each needs at least {} cells along an axis that is split",
                    ranks, fewest_cells));
  }
  return best;
}

Subdomain Partition::subdomain(const Mesh& mesh, int space_rank) const {
  const std::array place{space_rank % parts[0], space_rank / parts[0]};
  Subdomain part;
  for (int axis = 0; axis < 2; ++axis) {
    const auto start = [&](long index) { return static_cast<int>(index * mesh.axis[axis].cells / parts[axis]); };
    part.first[axis] = start(place[axis]);
    part.cells[axis] = start(place[axis] + 1) - part.first[axis];
  }
  return part;
}

Decomposition::Decomposition(const Mesh& mesh, const Partition& partition, const Communicator& world)
    : mesh_(mesh),
      partition_(partition),
      world_(world),
      space_(world.split(world.rank() / partition.space_ranks())),
      members_(world.split(world.rank() % partition.space_ranks())),
      local_(of(space_.rank())) {}

void Decomposition::gather(std::span<double> part, std::span<double> whole, int planes, int components) const {
  if (!space_.root()) return space_.exchange({{{0, part}}}, {});
  std::vector<double> received;
  for (int rank = 0; rank < space_.size(); ++rank) {
    const Subdomain other = of(rank);
    const std::size_t row = static_cast<std::size_t>(other.cells[0]) * components,
                      rows = static_cast<std::size_t>(other.cells[1]) * planes;
    if (rank > 0) {
      received.resize(row * rows);
      space_.exchange({}, {{{rank, received}}});
    }
    const double* source = rank == 0 ? part.data() : received.data();
    for (std::size_t k = 0; k < rows; ++k) {
      const std::size_t start =
          (static_cast<std::size_t>(other.first[1]) * planes + k) * mesh_.axis[0].cells + other.first[0];
      std::copy_n(source + k * row, row, &whole[start * components]);
    }
  }
}

}  // namespace skp

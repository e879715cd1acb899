#include "skp/field_solver.hpp"

#include <algorithm>

namespace skp {

double FieldSolver::gauss_error(const Mesh& mesh, const FieldPatch& patch) const {
  const std::ptrdiff_t up = mesh.dimensions == 2 ? patch.row() : 0;
  // The charge in a cell at a wall may lie in a far thinner sheath.
  const auto skipped = [&](int axis, int side) {
    return patch.at_boundary[axis][side] && mesh.axis[axis].wall[side] ? 1 : 0;
  };
  const auto corners = [&](int axis) {
    return patch.cells[axis] - (patch.at_boundary[axis][1] ? 1 : 0) - skipped(axis, 1);
  };
  double largest = 0;
  for (int j = skipped(1, 0); j < corners(1); ++j) {
    for (int i = skipped(0, 0); i < corners(0); ++i) {
      const std::ptrdiff_t cell = i + j * patch.row();
      const double *ex = patch[Ex] + cell, *ey = patch[Ex + mesh.dimensions - 1] + cell,
                   *charge = patch.charge() + cell;
      const double divergence = (ex[1] - ex[0] + ex[1 + up] - ex[up]) / (2 * mesh.axis[0].spacing()) +
                                (ey[up] - ey[0] + ey[1 + up] - ey[1]) / (2 * mesh.axis[1].spacing());
      largest = std::max(largest, std::abs(divergence - (charge[0] + charge[1] + charge[up] + charge[1 + up]) / 4));
    }
  }
  return largest;
}

}  // namespace skp

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <vector>

#include "skp/gauss_law.hpp"

namespace skp::test {

// A quadratic transform would take many minutes on the largest.
TEST_CASE("Gauss's law on a line is exact for cell counts with large prime factors") {
  for (const int cells : {29, 58, 13 * 17, 4093, 200003}) {
    for (const Boundary end : {Boundary::periodic, Boundary::reflect}) {
      const Mesh mesh{1, {MeshAxis{{0, 2 * std::numbers::pi, cells}, {end, end}}, {}}};
      const double k = (end == Boundary::periodic ? 7 : 6.5), phase = end == Boundary::periodic ? 1 : 0;
      std::vector<double> values(2 * mesh.cells());
      const FieldPatch patch{.cells = {cells, 1}, .components = 1, .values = values.data()};
      for (int i = 0; i < cells; ++i) patch.charge()[i] = k * std::cos(k * mesh.axis[0].centre(i) + phase);
      Workspace workspace;
      solve_gauss_law(mesh, patch, workspace);
      double error = 0;
      for (int i = 0; i < cells; ++i) error += std::abs(patch[Ex][i] - std::sin(k * mesh.axis[0].centre(i) + phase));
      CHECK(error / cells < 1e-12);
    }
  }
}

TEST_CASE("A sheet of charge leaves no zigzag in the field far from it") {
  constexpr int cells = 100;
  const Mesh mesh{1, {MeshAxis{{0, cells, cells}, {Boundary::outflow, Boundary::outflow}}, {}}};
  std::vector<double> values(2 * mesh.cells());
  const FieldPatch patch{.cells = {cells, 1}, .components = 1, .values = values.data()};
  patch.charge()[50] = 1;
  Workspace workspace;
  solve_gauss_law(mesh, patch, workspace);
  for (int i = 70; i < cells; ++i) CHECK(std::abs(patch[Ex][i] - 0.5) < 1e-4);
}

}  // namespace skp::test

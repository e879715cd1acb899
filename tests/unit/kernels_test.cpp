#include <algorithm>
#include <numeric>

#include "property.hpp"
#include "skp/advection.hpp"
#include "skp/field_solver.hpp"
#include "skp/gauss_law.hpp"
#include "verify/checks.hpp"

namespace skp::test {
namespace {

Species any_species(int fewest_cells) {
  const int axes = whole(1, 3);
  std::vector<Axis> grids(axes);
  for (Axis& axis : grids)
    axis = {-number(5, 6), number(5, 7), whole(fewest_cells, axes == 1 ? 100 : fewest_cells + 5)};
  return {"gas", 1, 1, VelocityGrid(grids, whole(axes, 3))};
}

Vector any_vector(int dof, double size) {
  return {pack(-size, size), dof > 1 ? pack(-size, size) : 0, dof > 2 ? pack(-size, size) : 0};
}

double mismatch(const Moments& a, const Moments& b) {
  const Vector slip = a.velocity - b.velocity;
  return largest(abs(a.density - b.density) + abs(a.temperature - b.temperature) + sqrt(dot(slip, slip)));
}

}  // namespace

TEST_CASE("Maxwellians") {
  CHECK(rc::check("have exactly their moments and are positive, even if truncated or barely resolved", [] {
    const Species species = any_species(12);
    const Moments wanted{pack(0.01, 10), any_vector(species.grid.dof(), 2), pack(0.35, 6)};
    Workspace workspace;
    std::vector<Pack> f(species.grid.size(), std::nan(""));
    maxwellian(species, wanted, f, workspace);
    RC_ASSERT(mismatch(moments_of(species, f), wanted) < 1e-11);
    for (int k = 0; k < species.grid.points(); ++k) RC_ASSERT(all(f[k] >= 0));
  }));
  CHECK(rc::check("keep their moments where no positive one can: too cold, too hot, or at the edge", [] {
    const Species species{"gas", 1, 1, VelocityGrid({{-5, 5, whole(8, 128)}}, 1)};
    const Moments wanted{1, {pack(-5, 5), 0, 0}, exp(pack(-9, 3))};
    Workspace workspace;
    std::vector<Pack> f(species.grid.size());
    maxwellian(species, wanted, f, workspace);
    RC_ASSERT(mismatch(moments_of(species, f), wanted) < 1e-6);
  }));
  CHECK(rc::check("are Gaussians where the grid holds them, however cold and off centre", [] {
    const Species species{"gas", 1, 1, VelocityGrid({{-50, 50, 1000}}, 1)};
    const Moments wanted{1, {pack(-40, 40), 0, 0}, pack(0.03, 1)};
    Workspace workspace;
    std::vector<Pack> f(1000), exact(1000);
    maxwellian(species, wanted, f, workspace);
    for (int k = 0; k < 1000; ++k) {
      exact[k] = exp(-square(species.grid.velocity(0)[k] - wanted.velocity[0]) / (2 * wanted.temperature)) /
                 sqrt(2 * M_PI * wanted.temperature);
    }
    RC_ASSERT(difference(f, exact) < 1e-11);
  }));
}

TEST_CASE("a conserving gain") {
  CHECK(
      rc::check("leaves f positive and nearly as it was, also if f misses the target by more than the gain holds", [] {
        const Species species = any_species(16);
        const VelocityGrid& grid = species.grid;
        const Moments now{1, any_vector(grid.dof(), 1), pack(0.8, 1.2)};
        const Moments target{1, now.velocity - any_vector(grid.dof(), 1e-4), now.temperature + pack(-1e-4, 1e-4)};
        const Pack collided = exp(pack(-20, -5));
        Workspace workspace;
        std::vector<Pack> before(grid.size()), f(grid.size()), gain(grid.size());
        maxwellian(species, now, before, workspace);
        for (int k = 0; k < grid.size(); ++k) {
          gain[k] = collided * before[k];
          f[k] = before[k] - gain[k];
        }
        add_conserving(species, target, gain, f);
        RC_ASSERT(mismatch(moments_of(species, f), target) < 1e-11);
        Pack change = 0;
        for (int k = 0; k < grid.points(); ++k) {
          RC_ASSERT(all(f[k] >= 0));
          change += abs(f[k] - before[k]) * grid.cell_volume();
        }
        RC_ASSERT(largest(change) < 5e-3);
      }));
}

TEST_CASE("the shift") {
  CHECK(rc::check("keeps the sum for any distance, and the sign if asked to", [] {
    std::vector<Pack> f(whole(4, 20));
    for (Pack& value : f) value = max(pack(-1, 1), 0);
    const Pack before = std::accumulate(f.begin(), f.end(), Pack(0));
    const Interpolation how{2 * whole(1, 5) + 1, whole(0, 1) == 1};
    shift({f.data(), static_cast<int>(f.size())}, pack(-1, 1) * number(0, 30), how);
    RC_ASSERT(largest(std::accumulate(f.begin(), f.end(), Pack(0)) - before) < 1e-13);
    for (const Pack& value : f) RC_ASSERT(!how.positive || all(value >= 0));
  }));
  CHECK(rc::check("moves polynomials up to its order exactly", [] {
    const int order = 2 * whole(1, 5) + 1;
    const Pack moved = pack(-3, 3);
    std::vector<Pack> f(41);
    for (int j = 0; j < 41; ++j) f[j] = std::pow((j - 17) / 4.0, order);
    shift({f.data(), 41}, moved, {order});
    RC_ASSERT(largest(f[20] - pow((3 - moved) / 4, order)) < 1e-10);
  }));
}

TEST_CASE("the Lorentz map") {
  CHECK(rc::check("moves the mean where it is told, and keeps density and temperature", [] {
    const Species species = any_species(32);
    Moments state{1, any_vector(species.grid.dof(), 0.5), 0.3};
    Workspace workspace;
    std::vector<Pack> f(species.grid.size());
    maxwellian(species, state, f, workspace);
    const VelocityMap map{state.velocity, any_vector(species.grid.dof(), 0.5), any_vector(3, 0.1), whole(0, 1)};
    accelerate(species.grid, map, {}, f);
    state.velocity = map.after;
    RC_ASSERT(mismatch(moments_of(species, f), state) < 1e-6);
  }));
}

TEST_CASE("the field source") {
  CHECK(rc::check("keeps kinetic plus field energy for any step, species and degrees of freedom", [] {
    Plasma plasma;
    std::vector<Moments> moments;
    for (int s = whole(1, 4); s > 0; --s) {
      const int dof = whole(1, 3);
      plasma.species.push_back({"", std::pow(10, number(-3, 0)), number(-2, 2), VelocityGrid({{-1, 1, 4}}, dof)});
      moments.push_back({pack(0.1, 2), any_vector(dof, 1), 1});
    }
    plasma.debye_length = number(0.01, 1);
    Fields fields{any_vector(3, 1), any_vector(3, 0.1)};
    const auto energy = [&] {
      Pack sum = plasma.debye_length * plasma.debye_length * dot(fields.electric, fields.electric);
      for (int s = 0; s < plasma.species_count(); ++s)
        sum += plasma.species[s].mass * moments[s].density * dot(moments[s].velocity, moments[s].velocity);
      return sum;
    };
    const Pack before = energy();
    lorentz_step(plasma, moments, fields, std::pow(10, number(-3, 1)), ElectricField::driven_by_current);
    RC_ASSERT(largest(energy() / before - 1) < 1e-10);
  }));
}

TEST_CASE("Gauss's law in a box of conducting and open sides has the exact modes") {
  for (const Boundary top : {Boundary::reflect, Boundary::outflow}) {
    const Mesh mesh{
        2, {MeshAxis{{0, M_PI, 12}, {Boundary::reflect, Boundary::reflect}}, {{0, M_PI, 9}, {Boundary::reflect, top}}}};
    const double ky = top == Boundary::reflect ? 1 : 1.5;
    std::vector<double> values(3 * mesh.cells());
    const FieldPatch patch{.cells = {12, 9}, .components = 2, .values = values.data()};
    const auto x = [&](int cell) { return mesh.axis[0].centre(cell % 12); };
    const auto y = [&](int cell) { return mesh.axis[1].centre(cell / 12); };
    for (int cell = 0; cell < 108; ++cell)
      patch.charge()[cell] = (4 + ky * ky) * std::sin(2 * x(cell)) * std::sin(ky * y(cell));
    Workspace workspace;
    solve_gauss_law(mesh, patch, workspace);
    for (int cell = 0; cell < 108; ++cell) {
      CHECK(patch[Ex][cell] == doctest::Approx(-2 * std::cos(2 * x(cell)) * std::sin(ky * y(cell))).epsilon(1e-12));
      CHECK(patch[Ey][cell] == doctest::Approx(-ky * std::sin(2 * x(cell)) * std::cos(ky * y(cell))).epsilon(1e-12));
    }
  }
}

}  // namespace skp::test

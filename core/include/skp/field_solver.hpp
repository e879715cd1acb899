#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>

#include "skp/component.hpp"
#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// The order of a FieldPatch's components. A solver's own come after these.
enum FieldComponent { Ex, Ey, Ez, Bx, By, Bz, first_auxiliary };

/// One chaos coefficient of the fields on a rectangle of cells, as plain arrays with x varying fastest.
struct FieldPatch {
  std::array<int, 2> cells{1, 1};
  std::array<int, 2> halo{0, 0};
  /// By axis and side: whether the patch ends at a boundary of the mesh that is not periodic.
  std::array<std::array<bool, 2>, 2> at_boundary{};
  int components = 0;
  double* values = nullptr;
  /// By axis and side: the cells between the patch and such a boundary, which a wide halo may reach past.
  std::array<std::array<int, 2>, 2> to_boundary{{{no_boundary, no_boundary}, {no_boundary, no_boundary}}};
  static constexpr int no_boundary = std::numeric_limits<int>::max();
  /// If not null: `area()` zeros, to which the solver may add what its upwinding takes from E² + c² B² in each cell,
  /// halo included. In a fluid, that then returns as heat.
  double* dissipated = nullptr;
  /// These three are for a constraint. The wall's charge is by axis and side, over ε, and per unit length in z.
  double time = 0;
  std::array<std::array<double, 2>, 2> wall_charge{};
  /// If not null: `area()` values, which hold the last potential, and are to get the new one.
  double* potential = nullptr;

  std::ptrdiff_t row() const { return cells[0] + 2 * halo[0]; }
  std::ptrdiff_t area() const { return row() * (cells[1] + 2 * halo[1]); }
  /// Cell (i, j) of a component is `patch[component][i + j * patch.row()]`; i and j reach into the halo.
  double* operator[](int component) const { return values + component * area() + halo[0] + halo[1] * row(); }
  /// σ / ε, background included.
  double* charge() const { return (*this)[components]; }
};

/// Whether the current changes the electric field within `lorentz_step`.
enum class ElectricField { frozen, driven_by_current };

/// What a field solver needs from the core.
struct FieldNeeds {
  /// How many components it advances, counted from Ex. The rest of E and B keep their initial values.
  int components = 0;
  /// Cells beyond the patch that it reads. At a reflecting wall the halo mirrors a conductor's field.
  int halo = 0;
  /// A constraint, such as Poisson's equation, gets the whole mesh and the present charge, and is also solved at
  /// the start, with dt = 0. Otherwise the patch is one rank's, and the charge is that of the middle of the step.
  bool constraint = false;
  /// The largest product of plasma frequency and step that the coupling tolerates.
  double plasma_phase = std::numeric_limits<double>::infinity();
  /// Set it if `couple` is `lorentz_step` with this choice. Friction between species can then join the same solve.
  std::optional<ElectricField> lorentz{};
  /// Set it if a constraint is not linear in the charge alone. Each patch is then one sample, not a chaos coefficient,
  /// and goes to that sample's solver. Only such a patch has the `wall_charge`.
  bool by_sample = false;
};

/// Advances the fields and their coupling to the particles. Constructed from (const Parameters&, const Plasma&).
class SKP_API FieldSolver : public Component {
 public:
  static constexpr Kind kind = Kind::field;

  virtual FieldNeeds needs() const = 0;

  /// The step at CFL number 1; infinite if the solver has no waves.
  virtual double stable_step() const { return std::numeric_limits<double>::infinity(); }

  /// Advances one chaos coefficient by `dt` without the current. `first_axis` alternates from step to step, for
  /// solvers that split the axes.
  virtual void advance(const FieldPatch& patch, double dt, int first_axis, Workspace& workspace) const = 0;

  /// Advances the species' mean velocities under the Lorentz force, and E under their current, at one quadrature
  /// point. The solver moves f to match.
  virtual void couple(std::span<Moments> moments, Fields& fields, double dt) const = 0;

  /// Whether the mirror image in a wall across `axis` has the opposite sign. By default, that of the tangential E has.
  /// The normal B is not reversed, since a conductor keeps the flux that threads it.
  virtual bool reversed_by_wall(int component, int axis) const { return component <= Ez && component != Ex + axis; }

  /// The largest size of div E − σ / ε on a patch with a halo. By default it is taken at the corners of the cells.
  virtual double gauss_error(const Mesh& mesh, const FieldPatch& patch) const;
};

/// The time-centred rule for du/dt = q / (m r) (E + u × B) and dE/dt = −J / ε. It keeps kinetic plus field energy
/// for any step. A species feels the force only along its degrees of freedom.
SKP_API void lorentz_step(const Plasma& plasma, std::span<Moments> moments, Fields& fields, double dt,
                          ElectricField electric);

}  // namespace skp

// The perfectly hyperbolic Maxwell equations, by wave propagation:
//
//     ∂E/∂t − c² ∇×B + χ c² ∇φ = −J/ε        ∂φ/∂t + χ (∇·E − σ/ε) = −damping φ
//     ∂B/∂t + ∇×E + γ ∇ψ = 0                 ∂ψ/∂t + γ c² ∇·B = −damping ψ
#include <algorithm>
#include <skp/advection.hpp>
#include <skp/field_solver.hpp>
#include <skp/plugin.hpp>
#include <skp/vector_target.hpp>

namespace {

using skp::FieldPatch;

enum Potential { phi = skp::first_auxiliary, psi };

/// One polarization of light along an axis: E ± c B travel at ±c, to high order, since in a slow wave any
/// upwinding diffuses B in proportion to c. The sign of `c` gives the polarization's handedness. Halo rows across the
/// axis advance too, for the other axis' sweep, except the outermost `spent_rows`.
void propagate(const FieldPatch& patch, int axis, int electric, int magnetic, double c, double courant, int spent_rows,
               skp::Workspace& workspace) {
  const std::ptrdiff_t area = patch.area(), first = spent_rows * patch.row();
  double* const values = patch.values + first;
  skp::move_light({{values + electric * area, static_cast<std::size_t>(area - 2 * first)},
                   values + magnetic * area,
                   patch.dissipated == nullptr ? nullptr : patch.dissipated + first,
                   axis == 0 ? 1 : patch.row(),
                   c},
                  courant, workspace);
}

/// A boundary of the mesh that is not periodic, as a patch sees it.
class End {
 public:
  End(const FieldPatch& patch, int axis, int side)
      : out((side == 0 ? -1 : 1) * (axis == 0 ? 1 : patch.row())),
        depth(std::max(patch.halo[axis] - patch.to_boundary[axis][side], 0)),
        patch_(patch),
        other_(1 - axis),
        last_(depth == 0 ? 0 : out * (patch.to_boundary[axis][side] + side * (patch.cells[axis] - 1))) {}

  /// Calls `act` with the last cell inside, for each line of cells that crosses the boundary.
  template <class Act>
  void for_each_line(double* values, Act&& act) const {
    const std::ptrdiff_t across = other_ == 0 ? 1 : patch_.row();
    for (int j = -patch_.halo[other_]; depth > 0 && j < patch_.cells[other_] + patch_.halo[other_]; ++j)
      act(values + last_ + j * across);
  }

  std::ptrdiff_t out;  ///< from a cell to the next one outwards
  int depth;           ///< how many cells of the halo lie beyond it

 private:
  const FieldPatch& patch_;
  int other_;
  std::ptrdiff_t last_;
};

/// A field F, its potential p, and their coupling: ∂F/∂t = −to_field ∇p and ∂p/∂t = −to_potential (∇·F − source).
struct Cleaning {
  int field;
  int potential;
  const double* source;
  double to_field;
  double to_potential;
};

class Phm : public skp::FieldSolver {
 public:
  static constexpr const char* name = "phm";

  static skp::Description describe() {
    return {
        "Perfectly hyperbolic Maxwell equations with well-balanced divergence cleaning and an implicit, "
        "energy-conserving current.",
        {skp::real("chi", "speed of the waves that clean Gauss's law, over the light speed")
             .at_least(0)
             .by_default(0.5),
         skp::real("gamma", "the same for div B").at_least(0).by_default(1),
         skp::real("damping", "decay of the cleaning potentials while their waves cross a cell")
             .at_least(0)
             .by_default(0.3)}};
  }

  Phm(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : plasma_(plasma),
        mesh_(plasma.mesh),
        light_speed_(plasma.light_speed.value_or(0)),
        chi_(parameters.real("chi")),
        gamma_(parameters.real("gamma")),
        damping_(parameters.real("damping")),
        spacing_(std::min(mesh_.axis[0].spacing(), mesh_.axis[mesh_.dimensions - 1].spacing())) {
    if (!plasma.light_speed)
      throw skp::Refusal("plasma.light_speed", "missing: Maxwell's equations need a light speed");
  }

  /// Ampère's law keeps the charge that reaches a wall, in the normal E.
  bool handles(skp::Capability capability) const override {
    return capability == skp::Capability::walls || capability == skp::Capability::field_sources;
  }

  /// Light uses up four halo cells in each sweep along an axis, and cleaning one.
  skp::FieldNeeds needs() const override {
    return {.components = psi + 1, .halo = 4 * mesh_.dimensions + 1, .lorentz = skp::ElectricField::driven_by_current};
  }

  /// With a stiff current, the waves that clean Gauss's law turn unstable near a Courant number of 0.85. In a plane so
  /// does light near 1, where it no longer damps the shortest waves.
  double stable_step() const override {
    return spacing_ / (light_speed_ * std::max({mesh_.dimensions == 2 ? 1.1 : 1.0, chi_ / 0.7, gamma_}));
  }

  void advance(const FieldPatch& patch, double dt, int /*first_axis*/, skp::Workspace& workspace) const override {
    const double c = light_speed_;
    move_light(patch, dt, workspace);  // Cleaning comes after it, or the two would be unstable in a plane.
    if (chi_ > 0) clean(patch, {skp::Ex, phi, patch.charge(), chi_ * c * c, chi_}, dt, workspace);
    if (gamma_ > 0) clean(patch, {skp::Bx, psi, nullptr, gamma_, gamma_ * c * c}, dt, workspace);
  }

  void couple(std::span<skp::Moments> moments, skp::Fields& fields, double dt) const override {
    skp::lorentz_step(plasma_, moments, fields, dt, skp::ElectricField::driven_by_current);
  }

 private:
  /// In a plane, this is Strang's splitting within the step. Taking the axes in turn would drive a stiff current, which
  /// changes sign in every step too.
  void move_light(const FieldPatch& patch, double dt, skp::Workspace& workspace) const {
    if (mesh_.dimensions == 1) return sweep_light(patch, 0, dt, 0, workspace);
    const int finer = mesh_.axis[0].spacing() == spacing_ ? 0 : 1;
    // Cleaning needs one row of the halo, and each sweep along y that is still to come four more.
    const auto spent = [&](int sweeps_along_y) { return patch.halo[1] - 1 - 4 * sweeps_along_y; };
    sweep_light(patch, finer, dt / 2, spent(finer == 0 ? 1 : 2), workspace);
    sweep_light(patch, 1 - finer, dt, spent(1), workspace);
    sweep_light(patch, finer, dt / 2, spent(finer == 0 ? 0 : 1), workspace);
  }

  void sweep_light(const FieldPatch& patch, int axis, double dt, int spent_rows, skp::Workspace& workspace) const {
    const int second = (axis + 1) % 3, third = (axis + 2) % 3;
    const double courant = light_speed_ * dt / mesh_.axis[axis].spacing();
    if (mesh_.dimensions == 2) mirror_at_walls(patch, axis);
    propagate(patch, axis, skp::Ex + second, skp::Bx + third, light_speed_, courant, spent_rows, workspace);
    propagate(patch, axis, skp::Ex + third, skp::Bx + second, -light_speed_, courant, spent_rows, workspace);
  }

  /// The normal B is no mirror image, so a sweep along a wall spoils the halo beyond it for the next one across it.
  void mirror_at_walls(const FieldPatch& patch, int axis) const {
    for (int depth = 1; depth <= patch.halo[axis]; ++depth) {
      for (int side = 0; side < 2; ++side) {
        const End end(patch, axis, side);
        if (!is_wall(axis, side) || depth > end.depth) continue;
        for (const int k : {(axis + 1) % 3, (axis + 2) % 3}) {
          end.for_each_line(patch[skp::Ex + k],
                            [&](double* last) { last[depth * end.out] = -last[(1 - depth) * end.out]; });
          end.for_each_line(patch[skp::Bx + k],
                            [&](double* last) { last[depth * end.out] = last[(1 - depth) * end.out]; });
        }
      }
    }
  }

  bool is_wall(int axis, int side) const { return mesh_.axis[axis].boundary[side] == skp::Boundary::reflect; }

  /// First-order upwind waves, driven by the residual ∇·F − source at the cell corners (the faces in 1D) in place of
  /// the jump in F. A field that obeys its constraint then makes no wave, however stiff the source.
  void clean(const FieldPatch& patch, const Cleaning& pair, double dt, skp::Workspace& workspace) const {
    skp::vectorized([&] {
      const bool plane = mesh_.dimensions == 2;
      const std::ptrdiff_t area = patch.area(), up = plane ? patch.row() : 0, origin = patch[0] - patch.values;
      const double per_x = 0.5 / mesh_.axis[0].spacing(), per_y = 0.5 / mesh_.axis[1].spacing();
      // From four cells to the corner above and right of cell i, or from four corners to the cell at i + 1 + up.
      const auto mean = [=](const double* a, std::ptrdiff_t i) {
        return 0.25 * ((a[i] + a[i + 1 + up]) + (a[i + 1] + a[i + up]));
      };
      const auto d_x = [=](const double* a, std::ptrdiff_t i) {
        return per_x * ((a[i + 1] - a[i]) + (a[i + 1 + up] - a[i + up]));
      };
      const auto d_y = [=](const double* a, std::ptrdiff_t i) {
        return per_y * ((a[i + up] - a[i]) + (a[i + 1 + up] - a[i + 1]));
      };

      double *fx = patch[pair.field] - origin, *fy = fx + area, *p = patch[pair.potential] - origin;
      const double speed = std::sqrt(pair.to_field * pair.to_potential), diffusion = 0.5 * speed * spacing_;
      const std::ptrdiff_t corners = area - 1 - up;
      skp::Scratch scratch(workspace);
      double *residual = scratch.take<double>(area).data(), *drive = scratch.take<double>(area).data();
      double *slope_x = scratch.take<double>(area).data(), *slope_y = scratch.take<double>(area).data();
      std::fill(residual + corners, residual + area, 0.0);
      for (std::ptrdiff_t i = 0; i < corners; ++i) residual[i] = d_x(fx, i) + d_y(fy, i);
      for (std::ptrdiff_t i = 0; pair.source != nullptr && i < corners; ++i)
        residual[i] -= mean(pair.source - origin, i);
      continue_past_boundaries(patch, residual + origin, corner_values);
      continue_past_boundaries(patch, p + origin, cell_values);
      for (std::ptrdiff_t i = 0; i < corners; ++i)
        drive[i] = dt * (diffusion * residual[i] - pair.to_field * mean(p, i));
      if (pair.source != nullptr) {
        clear_at_walls(patch, residual + origin);
        clear_at_walls(patch, drive + origin);
      }
      for (std::ptrdiff_t i = 0; i < corners; ++i) slope_x[i] = d_x(p, i);
      for (std::ptrdiff_t i = 0; i < corners; ++i) slope_y[i] = d_y(p, i);

      const std::ptrdiff_t cells = corners - 1 - up, to_cell = 1 + up;
      const double decay = std::exp(-damping_ * speed * dt / spacing_);
      for (std::ptrdiff_t i = 0; i < cells; ++i) fx[i + to_cell] += d_x(drive, i);
      for (std::ptrdiff_t i = 0, end = plane ? cells : 0; i < end; ++i) fy[i + to_cell] += d_y(drive, i);
      // What B loses, by summing by parts. A residual of E is too small to matter.
      if (plane && patch.dissipated != nullptr && pair.field == skp::Bx) {
        double* work = scratch.take<double>(area).data();
        const double c_squared = light_speed_ * light_speed_;
        for (std::ptrdiff_t i = 0; i < corners; ++i) work[i] = drive[i] * residual[i];
        for (std::ptrdiff_t i = 0; i < cells; ++i) work[i] = 2 * mean(work, i);
        for (std::ptrdiff_t i = 0; i < cells; ++i) {
          const double x = d_x(drive, i), y = d_y(drive, i);
          patch.dissipated[i + to_cell] += c_squared * (work[i] - x * x - y * y);
        }
      }
      for (std::ptrdiff_t i = 0; i < cells; ++i) {
        drive[i] = diffusion * (d_x(slope_x, i) + d_y(slope_y, i)) - pair.to_potential * mean(residual, i);
      }
      for (std::ptrdiff_t i = 0; i < cells; ++i) p[i + to_cell] = decay * (p[i + to_cell] + dt * drive[i]);
    });
  }

  /// Halo cells beyond a boundary do not obey the constraint. So that no cleaning wave starts there, the residual and
  /// the potential take their nearest values inside. A corner is stored with the cell below it.
  enum Place { cell_values, corner_values };
  static void continue_past_boundaries(const FieldPatch& patch, double* values, Place place) {
    for (int which = 0; which < 4; ++which) {
      const End end(patch, which / 2, which % 2);
      const int inside = -place * (which % 2);
      end.for_each_line(values, [&](double* last) {
        for (int k = inside + 1; k <= end.depth; ++k) last[k * end.out] = last[inside * end.out];
      });
    }
  }

  /// The charge in a cell at a wall may lie in a far thinner sheath, so it tells nothing of E at that cell's corners.
  void clear_at_walls(const FieldPatch& patch, double* corners) const {
    for (int which = 0; which < 4; ++which) {
      const int axis = which / 2, side = which % 2;
      const End end(patch, axis, side);
      if (axis >= mesh_.dimensions || !is_wall(axis, side)) continue;
      end.for_each_line(corners, [&](double* last) {
        for (int k = -side; k <= end.depth; ++k) last[k * end.out] = 0;
      });
    }
  }

  const skp::Plasma& plasma_;
  const skp::Mesh& mesh_;
  double light_speed_;
  double chi_;
  double gamma_;
  double damping_;
  double spacing_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Phm)

#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "skp/advection.hpp"
#include "skp/chaos.hpp"
#include "skp/collision_model.hpp"

namespace skp {

/// The physics at one quadrature point.
struct Sample {
  const Plasma* plasma = nullptr;
  const CollisionModel* collisions = nullptr;  ///< null without collisions
};

/// How far a state may stray before it counts as unphysical; one for each species.
struct Tolerance {
  double vacuum = 0;   ///< for `to_moments`
  double floor = 0.1;  ///< for `Chaos::evaluate_physical`
};

/// A face of a pencil at which the solver wants to know what crosses.
struct Gate {
  int face = 0;  ///< it lies before this batch
  /// For the flux to fill, laid out as a batch: what the step moves from the cell before the face to the one after it.
  Layers crossed{};
  bool filled = false;
};

/// A bit for each species. Those beyond the first 31 share the last.
using SpeciesSet = std::uint32_t;
constexpr SpeciesSet species_bit(int species) { return 1U << std::min(species, 31); }

/// On the fluid path, some species have these rows in place of f. The first are their Conserved moments. A layer holds
/// the f of each kinetic species in turn, and then the rows of each fluid.
struct FluidRows {
  /// In 2D, a sweep along a leaves ∂u_a/∂a and ∂u_b/∂a here, for the sweep along b. They start each step at zero.
  static constexpr int strain = conserved_size, shear = strain + 1;

  SpeciesSet species = 0;   ///< that are fluids
  int dimensions = 1;       ///< of the mesh
  bool has_slopes = false;  ///< whether the output needs the next

  /// Where a sweep leaves the derivatives of the velocity's three components, and then of the temperature.
  int slopes(int axis) const { return conserved_size + 2 * (dimensions - 1) + 4 * axis; }
  int size() const { return slopes(has_slopes ? dimensions : 0); }

  explicit operator bool() const { return species != 0; }
  bool has(int s) const { return (species & species_bit(s)) != 0; }

  /// Where in a layer a species starts, where the distributions end, and where the fluids do.
  int offset(const Plasma& plasma, int s) const {
    return has(s) ? end_of_f(plasma) + rows_before(s) : f_before(plasma, s);
  }
  int end_of_f(const Plasma& plasma) const { return f_before(plasma, plasma.species_count()); }
  int end(const Plasma& plasma) const { return end_of_f(plasma) + rows_before(plasma.species_count()); }

 private:
  int f_before(const Plasma& plasma, int s) const {
    int sum = 0;
    for (int r = 0; r < s; ++r) sum += has(r) ? 0 : plasma.species[r].grid.size();
    return sum;
  }
  int rows_before(int s) const {
    int sum = 0;
    for (int r = 0; r < s; ++r) sum += has(r) ? size() : 0;
    return sum;
  }
};

/// A run of neighbouring batches along one axis of the mesh. Each lane is a separate row of cells.
struct Pencil {
  int axis = 0;
  int cells = 0;
  /// Entries −halo to cells + halo − 1. Each has a layer per chaos mode, which holds every species' distribution.
  /// The halo already reflects the boundary conditions and the other ranks; it is read, never written.
  const Layers* batch = nullptr;
  /// Entries 0 to cells − 1: the lanes that are cells of the mesh, not padding.
  const Mask* real = nullptr;

  const Chaos& chaos;
  std::span<const Sample> samples;
  std::span<const Tolerance> tolerance;
  Workspace& workspace;
  /// Whether the current drives the electric field. If so, each layer ends in one more value for each axis of the mesh:
  /// the current density in the cell at the middle of the step.
  bool has_current = false;
  long limited_faces = 0;  ///< add the faces at which the Galerkin limiter acted
  /// Whether the current's place, used or not, is followed by the field's acceleration of each species along each axis
  /// of the mesh. It is there when friction can balance it.
  bool has_acceleration = false;
  /// Whether the cells are so much wider than the Debye length that even a flux with no collisions must not separate
  /// charge.
  bool quasineutral = false;
  /// By species: whether its cells differ so much that f must stay non-negative for the moments to stay physical.
  std::span<const bool> fragile{};
  /// Only for a flux that handles `Capability::walls`. At a wall, the solver then puts right the cell next to the gate.
  std::span<Gate> gates{};
  /// The indices in the mesh, along x and y, of batch 0; and the middle of the step.
  std::array<Pack, 2> index{};
  double time = 0;
  FluidRows fluid{};

  /// Of a batch's centres, or with an added half, of the faces after it. A halo has the places that it repeats.
  SKP_API SpaceTime place(double cell) const;
};

/// What a flux may base its step on: the case's wishes, and extremes of the present state over all cells and samples.
struct StepRequest {
  struct Gas {
    double signal_speed = 0;    ///< the largest sum of flow speed and sound speed
    double collision_time = 0;  ///< the longest 1 / ν
  };

  double cfl = 1;
  std::optional<double> max_step;  ///< the solver applies this bound itself
  double plasma_frequency = 0;     ///< the highest; 0 without a field
  std::span<const Gas> species;
};

/// Solves ∂f/∂t + v·∇f = 0, an axis at a time, on the chaos coefficients. Constructed from
/// (const Parameters&, const Plasma&).
class SKP_API FluxScheme : public Component {
 public:
  static constexpr Kind kind = Kind::flux;

  /// The step that the scheme asks for; infinite if any will do. It is asked again during the run, but no step is
  /// longer than its first answer. Along an axis with a wall, particles that stream freely may cross one cell at most.
  virtual double stable_step(const StepRequest& request) const = 0;

  /// How many cells beyond a pencil's ends a step of up to `dt` reads.
  virtual int halo(int axis, double dt) const = 0;

  /// Advances the pencil in place.
  virtual void advance(Pencil& pencil, double dt) const = 0;

  /// The same where `Pencil::fluid` has some species, by the scheme's own limit for many collisions. Returns false if
  /// one of those is too thin for that in a real cell; it then has f again. Only for `Capability::fluid_path`.
  virtual bool advance_fluid(Pencil& /*pencil*/, double /*dt*/) const { return false; }

  /// How the solver is to shift f in velocity.
  virtual Interpolation velocity_interpolation() const { return {}; }

  /// A warning for the user if the scheme does not suit this many collisions in a step, ν dt.
  virtual std::optional<std::string> unsuited_to(double /*collisions_per_step*/) const { return {}; }
};

/// The shortest time in which a particle on a velocity grid, or on any species', crosses a cell along `axis`.
SKP_API double crossing_time(const Mesh& mesh, const VelocityGrid& grid, int axis);
SKP_API double crossing_time(const Plasma& plasma, int axis);

}  // namespace skp

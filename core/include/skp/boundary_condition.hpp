#pragma once

#include <span>

#include "skp/component.hpp"
#include "skp/given.hpp"

namespace skp {

/// A batch of places on one wall, for one sample of the random inputs. The spans have an entry per species.
struct SKP_API WallBatch {
  const Plasma& plasma;
  int axis = 0;        ///< across the wall
  double outward = 1;  ///< the sign of a velocity along it that leaves the mesh
  SpaceTime at{};      ///< on the wall, at the middle of the step

  /// f at the wall, of the particles that move towards it. It is zero at the other velocities.
  std::span<const Distribution> arriving{};
  /// f at the wall, of those that move away from it. It starts at zero, and what is added at the other velocities is
  /// ignored.
  std::span<const Distribution> entering{};
  /// f in the cell next to the wall; and the same at t = 0, if the boundary condition `needs_initial_state`.
  std::span<const Distribution> inside{};
  std::span<const Distribution> initial{};
  Workspace& workspace;

  /// The particles that arrive, per unit area and time.
  Pack arriving_flux(int species) const;

  /// These three add to `entering`. The first adds a Maxwellian, as `checked_maxwellian` makes it.
  void admit(int species, const Moments& moments) const;
  /// A Maxwellian with that velocity and temperature, so dense that exactly `flux` particles enter per area and time.
  void emit(int species, const Moments& moments, const Pack& flux) const;
  /// A share of the arriving particles, with their velocity across the wall reversed.
  void reflect(int species, const Pack& share = 1) const;
};

/// Says what enters the mesh at a wall. Whatever arrives there leaves it. Constructed from
/// (const Parameters&, const Plasma&), once for each species that meets it.
class SKP_API BoundaryCondition : public Component {
 public:
  static constexpr Kind kind = Kind::boundary;

  /// Adds what the wall sends into the mesh on account of this species, which may be particles of any species. It is
  /// also called before the run, where a Refusal refuses the case.
  virtual void respond(const WallBatch& wall, int species) const = 0;

  virtual bool needs_initial_state() const { return false; }
};

}  // namespace skp

// Where collisions make a species a fluid, a member holds its moments in place of f. This says where, and when.
#pragma once

#include "parallel/communicator.hpp"
#include "solver/kinetic_part.hpp"

namespace skp {

/// The rows that the fluid path has for this case, or none if its flux or its collisions do not offer one.
FluidRows fluid_rows(const Model& model);

/// One sample's state in a batch of cells.
struct CellStates {
  const Physics& physics;
  std::span<const Moments> moments;
  const Vector& magnetic;
  std::span<const Pack> frequency;
};

/// A species that is a fluid may stay one with fewer collisions than it took to become one.
enum class ToBe { become, stay };
/// The steps have to be longer than this for a species to be a fluid. It is infinite if none will do.
Pack least_fluid_step(const Model& model, const CellStates& cells, int species, ToBe aim);

/// What a pass over the cells finds to be no fluid.
class KineticNeeds {
 public:
  void include(const Model& model, const CellStates& states, double dt, const Subdomain& cells, int batch);
  void include(const KineticNeeds& other);
  void include_ranks(const Communicator& ranks);

  /// Chooses the next kinetic part. It grows at once, and gives up what has long been fit to be a fluid. Any species
  /// that is `steep` is kinetic wherever another one is.
  Path review(const Model& model, Path path, SpeciesSet steep) const;

 private:
  std::array<KineticPart, 2> unfit_;  ///< by ToBe
  double collision_time_ = 0;         ///< the longest of those that are fit
};

}  // namespace skp

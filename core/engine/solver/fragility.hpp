#pragma once

#include <memory>
#include <span>

#include "solver/state.hpp"

namespace skp {

/// Which species have to keep f non-negative, because their cells differ so much that the ripples of an unlimited
/// interpolation could exceed the density or the heat of the emptier ones. The others are spared the limiter, which
/// heats fine filaments and coarse grids.
class Fragility {
 public:
  Fragility(const Model& model, const Communicator& space);

  /// From the mean moments. All ranks that share the mesh call it.
  void assess(const BatchArray& moments);

  /// By species.
  std::span<const bool> in_space() const { return {flags_.get(), species_}; }
  std::span<const bool> in_velocity() const { return {flags_.get() + species_, species_}; }

  /// The species that differ too much to be fluids beside kinetic ones, whose transport could not be undone if theirs
  /// failed. The bound is times `leniency`.
  SpeciesSet steep(double leniency) const;

 private:
  /// The highest density or heat over the lowest.
  double contrast(const BatchArray& moments, std::size_t species) const;

  const Model& model_;
  const Communicator& space_;
  std::size_t species_;
  std::vector<double> contrast_;
  std::unique_ptr<bool[]> flags_;
};

}  // namespace skp

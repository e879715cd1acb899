#pragma once

#include <span>

#include "solver/state.hpp"

namespace skp {

/// Thrown where a cell's state is not physical.
struct CellFailure {
  enum class Cause { not_finite, negative_density, negative_temperature, left_grid };
  Cause cause;
  int batch;
  int lane;
  int species;
  int point;
};

/// One batch at its quadrature points, and what acts there cell by cell: exchange between species, the field's
/// source, the shift in velocity, and collisions. The first two act on the moments alone, and f then follows.
class LocalStep {
 public:
  /// Evaluates the fluid state at the points. Throws a CellFailure if it is not physical.
  LocalStep(const Model& model, const Member& member, const Subdomain& local, const Fluid& fluid, int batch,
            Workspace& workspace);

  /// Advances the moments and the fields. `before_transport` is for output alone: see `couple_under_forcing`.
  void advance_fluid(double dt, const LocalStep* before_transport = nullptr);

  /// Takes f from the modes to the points, and through the same step. Returns a layer per point. A single sample
  /// advances in place, unless `keep_modes`.
  Layers advance_distribution(Layers modes, double dt, bool keep_modes);

  /// Projects the advanced moments and the fields; `fields` supplies the components that do not change here.
  void store_fluid(const Fluid& target, const BatchArray& fields);

  /// Projects the current that drove the field, a row for each axis of the mesh.
  void store_current(Layers modes) const;

  std::span<const Moments> moments(int point) const { return at(target_, point); }
  /// Unlike the density in `moments`, it is not zero in an empty cell.
  const Pack& density(int point, int species) const { return conserved_[species * points_ + point].density; }
  std::span<const Pack> frequencies(int point) const { return at(frequency_, point); }
  const Fields& fields(int point) const { return fields_[point]; }
  int limited_cells() const { return limited_cells_; }

 private:
  template <class Value>
  std::span<Value> at(std::span<Value> all, int point) const {
    return all.subspan(static_cast<std::size_t>(point) * species_, species_);
  }
  void evaluate_moments(const BatchArray& moments, int species);
  void apply_force(int point, double dt, const LocalStep* before_transport);
  void couple_under_forcing(int point, double dt, const LocalStep& before_transport);
  bool forgets(int species, double dt) const;

  const Model& model_;
  const Member& member_;
  const Chaos& chaos_;
  Workspace& workspace_;
  Scratch scratch_;
  int batch_;
  int real_lanes_;
  int species_;
  int points_;
  int limited_cells_ = 0;
  std::span<Conserved> conserved_;  ///< by species, then point
  std::span<Pack> scale_;           ///< the limiter's, by species
  std::span<Fields> fields_;
  std::span<std::array<Pack, 2>> current_;
  // By point, then species.
  std::span<Moments> carried_;  ///< the moments of f once the force has moved it
  std::span<Moments> target_;
  std::span<VelocityMap> maps_;
  std::span<Pack> frequency_;
};

}  // namespace skp

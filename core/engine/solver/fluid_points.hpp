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

/// One batch's moments and fields at each quadrature point.
class FluidPoints {
 public:
  /// Evaluates the coefficients, with the Galerkin limiter. Throws a CellFailure if the state is not physical.
  FluidPoints(const Model& model, const Member& member, const Subdomain& local, const Fluid& fluid, int batch,
              Workspace& workspace)
      : FluidPoints(model, member, local, fluid.moments[batch], fluid.fields[batch], batch, workspace) {}
  FluidPoints(const Model& model, const Member& member, const Subdomain& local, Layers moments, Layers fields,
              int batch, Workspace& workspace);

  /// Projects the moments and E back; `others` supplies the field's components that local steps leave alone.
  void store(const Fluid& target, const BatchArray& others) const;

  /// Takes a species' moments from what collisions made of its f.
  void replace_moments(int point, int species, const Conserved& conserved) const;

  int batch() const { return batch_; }
  SpaceTime centres(double time, double span = 0) const {
    return local_.centres(model_.plasma().mesh, batch_, time, span);
  }
  int real_lanes() const { return real_lanes_; }
  std::span<Moments> moments(int point) const { return moments_.subspan(point * species_, species_); }
  Fields& fields(int point) const { return fields_[point]; }
  /// Only if the model keeps it.
  const Pack& potential(int point) const { return potential_[point]; }
  /// Unlike the density in `moments`, it is not zero in an empty cell.
  const Pack& density(int point, int species) const { return conserved_[species * fields_.size() + point].density; }

  /// The limiter's factors on a species, by point, or none; and the cells in which any is below 1.
  std::span<const Pack> limiter_pull(int species) const { return pull_[species]; }
  int limited_cells() const { return limited_cells_; }
  /// By species, for the density and then the energy: they add the variance in these cells, and what the limiter took.
  void add_variance(std::span<double> sums) const;
  void add_lost_variance(std::span<double> sums) const;

 private:
  void evaluate_moments(int species);
  /// Of one of the Conserved values, at the points.
  Pack variance(std::size_t species, Pack Conserved::*value) const;

  const Model& model_;
  const Member& member_;
  const Subdomain& local_;
  Workspace& workspace_;
  Scratch scratch_;
  int batch_;
  int real_lanes_;
  std::size_t species_;
  int limited_cells_ = 0;
  std::span<Fields> fields_;
  std::span<Conserved> conserved_;  ///< by species, then point
  std::span<Moments> moments_;      ///< by point, then species
  std::span<std::span<Pack>> pull_;
  std::span<Pack> potential_;
  Layers modes_;  ///< of the moments
};

}  // namespace skp

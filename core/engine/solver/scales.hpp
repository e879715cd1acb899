#pragma once

#include <array>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"
#include "solver/model.hpp"

namespace skp {

/// The extremes of the physical scales over cells and samples. Each is kept as a maximum, so that merging is uniform.
class Scales {
 public:
  enum OfSpecies {
    density,
    collision_frequency,
    collision_time,
    gyrofrequency,
    felt_gyrofrequency,  ///< in the part of B that turns its degrees of freedom
    rotation_rate,   ///< that, where gyration is free; elsewhere the rate of the velocity grids, if it beats collisions
    closure_strain,  ///< over ν, the gyrofrequency that reduced distributions have to approximate
    cell_over_thermal_speed,
    signal_speed,
    shielding,  ///< the inverse square of its own Debye length
    free_path,  ///< the signal speed over ν
    gyration_per_collision,

    per_species
  };

  explicit Scales(int species = 0) : values_(2 + static_cast<std::size_t>(species) * per_species, 0.0) {}

  /// Cells much emptier than the species' densest do not count.
  void include(const Plasma& plasma, std::span<const Tolerance> tolerance, std::span<const Moments> moments,
               const Fields& fields, std::span<const Pack> frequency, int real_lanes);
  void include(const Scales& other);
  void include_ranks(const Communicator& ranks) { ranks.max(values_); }
  void clear() { std::fill(values_.begin(), values_.end(), 0.0); }

  double plasma_frequency() const { return std::sqrt(values_[0]); }
  double inverse_debye_length() const { return std::sqrt(values_[1]); }
  double of(int species, OfSpecies scale) const { return values_[2 + species * per_species + scale]; }
  /// Over all species.
  double largest(OfSpecies scale) const;

 private:
  std::vector<double> values_;
};

/// The longest step that the case, its components and a state allow.
class StepLimit {
 public:
  StepLimit(const TimeCase& time, const Model& model)
      : time_(time), model_(model), gases_(model.plasma().species_count()) {}

  double operator()(const Scales& scales);

 private:
  TimeCase time_;
  const Model& model_;
  std::vector<StepRequest::Gas> gases_;
};

/// Adds a species' mass, and that in the outermost 1/32 of each velocity axis, to the two sums.
void add_edge_mass(const VelocityGrid& grid, const Pack* f, int real_lanes, std::span<double, 2> sums);
/// The same for a Maxwellian.
void add_edge_mass(const Species& species, const Moments& moments, double weight, int real_lanes,
                   std::span<double, 2> sums);

}  // namespace skp

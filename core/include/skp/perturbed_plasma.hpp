#pragma once

#include <vector>

#include "skp/initial_condition.hpp"
#include "skp/parameters.hpp"

namespace skp {

/// A base for initial conditions in which one species carries a wave. The others are uniform Maxwellians at rest,
/// whose common density cancels its charge if they can, and is the `density` otherwise.
class SKP_API PerturbedPlasma : public InitialCondition {
 public:
  /// The wave's parameters, followed by the derived class's own.
  static std::vector<Parameter> parameters(const std::vector<Parameter>& own = {});

  /// For a derived class that passes its value to the constructor.
  static Parameter density_key() { return real("density", "a factor on all densities").above(0).by_scaled_default(1); }

  /// The mesh has to resolve the wave's multiples up to `highest_harmonic`.
  PerturbedPlasma(const Parameters& parameters, const Plasma& plasma, double mean_density, int highest_harmonic = 1,
                  double density = 1);

  void fill(InitialBatch& batch) const override;

 protected:
  /// Fills the perturbed species, given the wave's phase k·x.
  virtual void fill_wave(InitialBatch& batch, int species, const Pack& phase) const = 0;

  double amplitude() const { return amplitude_; }
  /// The factor on the whole state.
  double density_scale() const { return density_scale_; }
  double temperature() const { return temperature_; }

 private:
  int species_ = 0;
  double amplitude_;
  double temperature_;
  double density_scale_;
  double other_density_;
  double other_temperature_;
  std::array<double, 2> wavenumber_;
};

}  // namespace skp

#pragma once

#include <vector>

#include "skp/initial_condition.hpp"
#include "skp/parameters.hpp"

namespace skp {

/// A base for initial conditions in which one species carries a wave. The others are uniform Maxwellians at rest,
/// whose common density cancels its charge if they can, and is 1 otherwise.
class SKP_API PerturbedPlasma : public InitialCondition {
 public:
  /// The wave's parameters, followed by the derived class's own.
  static std::vector<Parameter> parameters(const std::vector<Parameter>& own = {});

  /// The mesh has to resolve the wave's multiples up to `highest_harmonic`.
  PerturbedPlasma(const Parameters& parameters, const Plasma& plasma, double mean_density, int highest_harmonic = 1);

  void fill(InitialBatch& batch) const override;

 protected:
  /// Fills the perturbed species, given the wave's phase k·x.
  virtual void fill_wave(InitialBatch& batch, int species, const Pack& phase) const = 0;

  double amplitude() const { return amplitude_; }
  double temperature() const { return temperature_; }

 private:
  int species_ = 0;
  double amplitude_;
  double temperature_;
  double other_density_ = 1;
  double other_temperature_;
  std::array<double, 2> wavenumber_;
};

}  // namespace skp

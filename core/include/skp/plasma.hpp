#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "skp/formula.hpp"
#include "skp/grid.hpp"
#include "skp/pack.hpp"
#include "skp/si_units.hpp"

namespace skp {

struct Species {
  std::string name;
  double mass = 1;
  double charge = 0;
  VelocityGrid grid;
  int offset = 0;  ///< where this species starts in an array that holds every species' distribution
};

/// Charge that is no species. The solver adds what is immobile to the charge that a field solver gets.
struct ChargeBackground {
  Formula immobile{};
  /// If set, there are electrons of density n exp(φ / (r T)). Unless n is given, they make the mesh neutral.
  std::optional<double> electron_temperature{};
  std::optional<double> electron_density{};
};

/// The physical system, for one sample of the random inputs.
struct Plasma {
  Mesh mesh;
  std::vector<Species> species;
  double debye_length = 1;
  double gyroradius = 1;
  std::optional<double> light_speed;
  ChargeBackground background{};
  /// By axis and side: the potential at which a conductor is held, if it does not float.
  std::array<std::array<std::optional<Formula>, 2>, 2> wall_potential{};
  /// Whether the case is in SI. Components then see metres, seconds, volts and tesla; temperatures and energies in eV;
  /// charges in e; and masses in kg / e, so that T / m is a speed squared as in scaled units.
  bool si = false;

  /// What a mass, an energy or a current of 1 is in the units of the case and the output.
  double output_unit() const { return si ? si::elementary_charge : 1; }

  int species_count() const { return static_cast<int>(species.size()); }
  /// The length of an array that holds every species' distribution.
  int distribution_size() const { return species.back().offset + species.back().grid.size(); }
  /// ε in div E = σ / ε.
  double permittivity() const { return debye_length * debye_length * gyroradius; }
  /// The acceleration of a species in a unit field, q / (m r).
  double charge_to_mass(int index) const { return species[index].charge / (species[index].mass * gyroradius); }
};

/// One species' fluid state. The temperature is the average over its degrees of freedom.
struct Moments {
  Pack density{};
  Vector velocity{};
  Pack temperature{};
};

/// The electromagnetic field.
struct Fields {
  Vector electric{};
  Vector magnetic{};
};

/// One species' distribution in a batch of cells, laid out as VelocityGrid describes.
using Distribution = std::span<Pack>;

/// One species' part of an array that holds every species' distribution.
inline Distribution distribution_of(const Species& species, Pack* all_species) {
  return {all_species + species.offset, static_cast<std::size_t>(species.grid.size())};
}

}  // namespace skp

#pragma once

#include <string>
#include <vector>

#include "skp/plasma.hpp"

namespace skp {

/// The integrals over the mesh that the history holds. Each species' mass follows `first_mass`.
enum Integral { electric_energy, magnetic_energy, kinetic_energy, total_energy, momentum_x, first_mass };

inline std::vector<std::string> integral_names(const Plasma& plasma) {
  std::vector<std::string> names{"electric_energy", "magnetic_energy", "kinetic_energy", "total_energy", "momentum_x"};
  for (const Species& species : plasma.species) names.push_back(species.name + "_mass");
  return names;
}

/// A scalar or vector in each cell, as frames and the profile name it.
struct CellQuantity {
  std::string name;
  std::vector<std::string> components;
};

inline std::vector<CellQuantity> cell_quantities(const Plasma& plasma) {
  std::vector<CellQuantity> all;
  for (const Species& species : plasma.species) {
    const std::string of = species.name + "_";
    all.insert(all.end(), {{of + "density", {of + "density"}},
                           {of + "velocity", {of + "ux", of + "uy", of + "uz"}},
                           {of + "temperature", {of + "temperature"}},
                           {of + "pressure", {of + "pressure"}}});
  }
  all.insert(all.end(), {{"E", {"Ex", "Ey", "Ez"}}, {"B", {"Bx", "By", "Bz"}}});
  return all;
}

/// The components of all of them.
inline int cell_values(int species) { return 6 * (species + 1); }

}  // namespace skp

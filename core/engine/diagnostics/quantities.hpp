#pragma once

#include <string>
#include <vector>

#include "case/case.hpp"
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

/// How many chaos coefficients each value of a frame gets: those that are written, and for the Sobol indices as many of
/// a design's others as a moderate memory holds.
inline double modes_in_frames(const Case& c, double written, double all) {
  constexpr double room = 0x1p24, fewest = 32;
  if (c.inputs.size() < 2) return c.output.chaos_coefficients ? written : 0;
  const double entries = static_cast<double>(c.mesh.cells()) * cell_values(static_cast<int>(c.species.size()));
  return std::min(all, std::max({written, fewest, std::floor(room / entries)}));
}

}  // namespace skp

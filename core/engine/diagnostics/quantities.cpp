#include "diagnostics/quantities.hpp"

#include <numeric>

namespace skp {

HistoryLayout::HistoryLayout(const Case& c)
    : names{"electric_energy", "magnetic_energy", "kinetic_energy", "total_energy", "momentum_x"} {
  for (const SpeciesCase& species : c.species) names.push_back(species.name + "_mass");
  first_flux = static_cast<int>(names.size());
  for (const BoundaryCase& boundary : c.boundaries) {
    for (std::size_t k = 0; k < 2 * c.species.size() && boundary.recorded(); ++k)
      names.push_back(boundary.name + "_" + c.species[k / 2].name + (k % 2 == 0 ? "_particle_flux" : "_energy_flux"));
  }
  first_supply = static_cast<int>(names.size());
  if (c.keeps_budget()) {
    names.emplace_back("supplied_energy");
    for (const SpeciesCase& species : c.species) names.push_back(species.name + "_supplied_mass");
  }
  first_diagnostic = static_cast<int>(names.size());
  for (const NamedChoice& diagnostic : c.diagnostics) {
    if (std::ranges::count(c.planes, diagnostic.name, &PlaneCase::name) == 0) names.push_back(diagnostic.name);
  }
}

double CellQuantity::natural_size(const Plasma& plasma, std::span<const double> densities,
                                  std::span<const double> pressures) const {
  const double unit = plasma.output_unit();
  const auto heat = [&](int s) { return densities[s] > 0 ? pressures[s] / (unit * densities[s]) : 0; };
  const auto speed = [&](int s) { return std::sqrt(heat(s) / plasma.species[s].mass); };
  const double field = std::sqrt(std::accumulate(pressures.begin(), pressures.end(), 0.0) / unit) / plasma.debye_length;
  double carried = 0;
  switch (kind) {
    case density:
      return densities[species];
    case velocity:
      return speed(species);
    case temperature:
      return heat(species);
    case electric:
      return field;
    case magnetic:
      return field / plasma.light_speed.value_or(1);
    case potential:
      return field * plasma.mesh.axis[0].length();
    case current:
      for (int s = 0; s < plasma.species_count(); ++s)
        carried += std::abs(plasma.species[s].charge) * densities[s] * speed(s);
      return unit * carried;
    case heat_flux:
      return pressures[species] * speed(species);
    default:
      return pressures[species];
  }
}

static std::vector<CellQuantity> quantities_for(const Case& c, const OutputCase& output) {
  using enum CellQuantity::Kind;
  std::vector<CellQuantity> all;
  const auto add = [&](CellQuantity::Kind kind, int species, const std::string& name,
                       std::vector<std::string> parts = {}) {
    const std::string of = species < 0 ? "" : c.species[species].name + "_";
    if (parts.empty()) parts = {name};
    for (std::string& part : parts) part.insert(0, of);
    all.push_back({kind, species, of + name, parts});
  };
  for (int s = 0; s < std::ssize(c.species); ++s) {
    add(density, s, "density");
    add(velocity, s, "velocity", {"ux", "uy", "uz"});
    add(temperature, s, "temperature");
    add(pressure, s, "pressure");
  }
  add(electric, -1, "E", {"Ex", "Ey", "Ez"});
  add(magnetic, -1, "B", {"Bx", "By", "Bz"});
  if (output.wants("potential")) add(potential, -1, "potential");
  if (output.wants("current")) add(current, -1, "J", {"Jx", "Jy", "Jz"});
  for (int s = 0; s < std::ssize(c.species); ++s) {
    // The order is that of a symmetric tensor in VTK.
    if (output.wants("stress")) add(stress, s, "stress", {"pxx", "pyy", "pzz", "pxy", "pyz", "pxz"});
    if (output.wants("heat_flux")) add(heat_flux, s, "heat_flux", {"qx", "qy", "qz"});
  }
  return all;
}

std::vector<CellQuantity> cell_quantities(const Case& c) { return quantities_for(c, c.output); }

std::optional<std::string> group_of_value(const Case& c, const std::string& name) {
  for (const char* group : {"potential", "current", "stress", "heat_flux"}) {
    OutputCase output = c.output;
    output.quantities = {group};
    for (const CellQuantity& quantity : quantities_for(c, output)) {
      if (std::ranges::count(quantity.components, name) > 0) return group;
    }
  }
  return {};
}

std::vector<std::string> cell_value_names(const Case& c) {
  std::vector<std::string> names;
  for (const CellQuantity& quantity : cell_quantities(c))
    names.insert(names.end(), quantity.components.begin(), quantity.components.end());
  return names;
}

int cell_values(const Case& c) { return static_cast<int>(cell_value_names(c).size()); }

double modes_in_frames(const Case& c, double written, double all) {
  constexpr double room = 0x1p24, fewest = 32;
  if (c.inputs.size() < 2) return c.output.chaos_coefficients ? written : 0;
  const double entries = static_cast<double>(c.mesh.cells()) * cell_values(c);
  return std::min(all, std::max({written, fewest, std::floor(room / entries)}));
}

}  // namespace skp

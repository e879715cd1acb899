#pragma once

#include <span>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "skp/diagnostic.hpp"

namespace skp {

/// The integrals over the mesh that every history holds. Each species' mass follows `first_mass`.
enum Integral { electric_energy, magnetic_energy, kinetic_energy, total_energy, momentum_x, first_mass };

/// The numbers that are recorded of each sample for one row of the history.
struct HistoryLayout {
  explicit HistoryLayout(const Case& c);

  /// Those that are written. After the masses come each recorded boundary's fluxes, by species and then particles and
  /// energy; with a budget, the supplied energy and each supplied mass; and the diagnostics.
  std::vector<std::string> names;
  int first_flux = 0;
  int first_supply = 0;
  int first_diagnostic = 0;

  /// Those that are not: the budget's turnover, and each diagnostic's integrals.
  int turnover() const { return static_cast<int>(names.size()); }
  int integrals_of(int diagnostic) const { return turnover() + 1 + Diagnostic::most_integrals * diagnostic; }
  int size() const { return integrals_of(turnover() - first_diagnostic); }
  bool has_budget() const { return first_diagnostic > first_supply; }
};

/// A scalar, vector or tensor in each cell, as frames and the profile name it.
struct CellQuantity {
  enum Kind { density, velocity, temperature, pressure, electric, magnetic, potential, current, stress, heat_flux };

  Kind kind;
  int species;  ///< −1 if it belongs to none
  std::string name;
  std::vector<std::string> components;

  bool non_negative() const { return kind == density || kind == temperature || kind == pressure; }
  bool needs_distribution() const { return kind >= stress; }
  /// Such a one is shown times `Plasma::output_unit`.
  bool holds_energy_or_charge() const { return kind == pressure || kind >= current; }
  /// The size of the terms that it is a difference of, from each species' density and pressure.
  double natural_size(const Plasma& plasma, std::span<const double> densities, std::span<const double> pressures) const;
};

/// Each species' four, then E and B, and then those of `output.quantities`.
std::vector<CellQuantity> cell_quantities(const Case& c);

/// The components of all of them.
std::vector<std::string> cell_value_names(const Case& c);
int cell_values(const Case& c);
/// The entry of `output.quantities` that would bring a value of this name.
std::optional<std::string> group_of_value(const Case& c, const std::string& name);

/// How many chaos coefficients each value of a frame gets: those that are written, and for the Sobol indices as many of
/// a design's others as a moderate memory holds.
double modes_in_frames(const Case& c, double written, double all);

}  // namespace skp

#include <fmt/format.h>

#include "diagnostics/initial_probe.hpp"
#include "diagnostics/setup_checks.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

/// The degrees of freedom that a species needs to feel each component: B turns the two velocities across it.
constexpr std::array<int, first_auxiliary> needed_dof{1, 2, 3, 3, 3, 2};

bool is_charged(const Model& model, int species) {
  return std::ranges::any_of(model.all_physics(),
                             [&](const auto& physics) { return physics->plasma.species[species].charge != 0; });
}

/// The components that are given, and those of E that a current drives. Any that these generate in turn needs no more
/// degrees of freedom than they do.
std::array<bool, first_auxiliary> acting_components(const Model& model) {
  std::array<bool, first_auxiliary> acting{};
  const FieldNeeds needs = model.field_needs();
  for (int component = 0; component < first_auxiliary; ++component)
    acting[component] = model.initial.has_field(component) && !(needs.constraint && component < needs.components);
  for (int axis = 1; axis < 3 && model.has_current(); ++axis)
    acting[Ex + axis] = acting[Ex + axis] || model.initial.charged_drift[axis] > 1e-6;
  return acting;
}

/// Sums over places, each times ε.
struct GaussSums {
  double residual = 0, divergence = 0, charge = 0, gross_charge = 0;
};

/// Adds one cell. A short difference is exact for a smooth field on any mesh, and one between the neighbouring cells
/// serves an initial condition that has values only at the centres; the better of the two counts. Only the long one
/// sees a jump in E, and in 1D it is the mean charge between its ends.
void add_cell(const Plasma& plasma, double background, InitialProbe& probe, const InitialProbe::Place& centre,
              GaussSums& sums) {
  const Mesh& mesh = plasma.mesh;
  constexpr std::array reaches{1e-3, 1.0};
  std::vector<InitialProbe::Place> places{centre};
  for (const double reach : reaches) {
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
      for (const int side : {-1, 1}) places.emplace_back(centre)[axis] += side * reach * mesh.axis[axis].spacing();
    }
  }
  const std::vector<InitialProbe::Reading> readings = probe.read(places);
  if (readings.empty()) return;
  std::vector<double> charge(readings.size(), background);
  for (int s = 0; s < plasma.species_count(); ++s) {
    for (std::size_t k = 0; k < charge.size(); ++k)
      charge[k] += plasma.species[s].charge * readings[k].species[s].density;
    sums.gross_charge += std::abs(plasma.species[s].charge) * readings[0].species[s].density;
  }
  std::array<double, 2> residual{-charge[0], -charge[0]};
  const InitialProbe::Reading* pair = &readings[1];
  for (std::size_t k = 0; k < reaches.size(); ++k) {
    for (int axis = 0; axis < mesh.dimensions; ++axis, pair += 2) {
      const double term = plasma.permittivity() * (pair[1].field[Ex + axis] - pair[0].field[Ex + axis]) /
                          (2 * reaches[k] * mesh.axis[axis].spacing());
      residual[k] += term;
      sums.divergence += std::abs(term) / reaches.size();
    }
  }
  const auto [least, most] = std::ranges::minmax(charge);
  const double jump = mesh.dimensions == 1 ? std::abs(residual[1]) - (most - least) : 0;
  sums.residual += std::max(jump, std::min(std::abs(residual[0]), std::abs(residual[1])));
  sums.charge += std::abs(charge[0]);
}

GaussSums gauss_sums(const Model& model, int sample, InitialProbe& probe) {
  const auto& [x, y] = model.plasma().mesh.axis;
  const auto count = static_cast<int>(std::min<std::size_t>(model.plasma().mesh.cells(), y.cells == 1 ? 256 : 48));
  GaussSums sums;
  for (int k = 0; k < count; ++k) {
    const InitialProbe::Place centre{x.centre(static_cast<int>((k + 0.5) / count * x.cells)),
                                     y.centre(static_cast<int>(std::fmod(0.618 * k, 1) * y.cells))};
    add_cell(model.plasma(sample), model.background[sample], probe, centre, sums);
  }
  return sums;
}

}  // namespace

Warnings check_fields_are_felt(const Model& model, const Scales& at_start) {
  if (!model.physics().field) return {};
  const Plasma& plasma = model.plasma();
  std::array<bool, first_auxiliary> acting = acting_components(model);
  int most_dof = 0;
  for (int s = 0; s < plasma.species_count(); ++s) {
    if (is_charged(model, s)) most_dof = std::max(most_dof, plasma.species[s].grid.dof());
  }
  if (most_dof == 0 && at_start.largest(Scales::density) > 0) {
    return {{"unfelt field",
             "no species is charged, so none feels the field; give one a charge (and the density 0, for waves in a "
             "vacuum), or set field.type = \"none\""}};
  }
  // Motion along x alone is exact along a magnetic field, which then is there for another species.
  const bool only_bx = !acting[Ey] && !acting[Ez] && !acting[By] && !acting[Bz];

  Warnings warnings;
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Species& species = plasma.species[s];
    const int dof = species.grid.dof();
    if (!is_charged(model, s) || at_start.of(s, Scales::density) == 0 || (only_bx && dof == 1 && most_dof == 3))
      continue;
    std::vector<std::string> unfelt;
    int needed = dof;
    for (int component = 0; component < first_auxiliary; ++component) {
      if (!acting[component] || needed_dof[component] <= dof) continue;
      unfelt.push_back({"EB"[component / 3], "xyz"[component % 3]});
      needed = std::max(needed, needed_dof[component]);
    }
    if (unfelt.empty()) continue;
    warnings.emplace(
        "unfelt field " + species.name,
        fmt::format("'{0}' cannot feel {1}, or carry the current that belongs to it, with {2} degree(s) of "
                    "freedom; set species.{0}.velocity_dof = {3}",
                    species.name, join(unfelt, " and "), dof, needed));
  }
  return warnings;
}

Warnings check_initial_gauss_law(const Model& model) {
  if (!model.has_current()) return {};
  const int dimensions = model.plasma().mesh.dimensions;
  for (const int sample : model.extreme_samples()) {
    InitialProbe probe(model, sample);
    int given = 0;
    for (int axis = 0; axis < dimensions; ++axis) given += probe.condition().gives_electric_field(axis) ? 1 : 0;
    if (given == 0) return {};
    const GaussSums sums = gauss_sums(model, sample, probe);
    // A component that is not given takes up to all of the charge.
    const double error = sums.residual - (given < dimensions ? 2 * sums.charge : 0);
    const double size = std::max(sums.divergence, sums.charge);
    if (!(error > 0.03 * size + 1e-6 * sums.gross_charge)) continue;
    return {{"gauss",
             fmt::format("the given initial E breaks Gauss's law, div E = charge / (debye_length^2 gyroradius), by "
                         "{:.3g}%; correct it, or leave out {} to take it from the charge",
                         100 * error / size, dimensions == 1 ? "Ex" : "Ex and Ey")}};
  }
  return {};
}

bool applied_field_does_work(const Model& model) {
  for (int component = model.field_needs().components; component <= Ez; ++component) {
    for (int s = 0; s < model.plasma().species_count() && model.initial.has_field(component); ++s) {
      if (is_charged(model, s) && model.plasma().species[s].grid.dof() >= needed_dof[component]) return true;
    }
  }
  return false;
}

}  // namespace skp

#include <fmt/format.h>

#include "diagnostics/initial_probe.hpp"
#include "diagnostics/setup_checks.hpp"
#include "skp/gauss_law.hpp"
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
    acting[component] = (model.initial.has_field(component) && !(needs.constraint && component < needs.components)) ||
                        model.initial.applied[component] > 1e-12 * std::ranges::max(model.initial.applied);
  for (int axis = 1; axis < 3 && model.has_current(); ++axis)
    acting[Ex + axis] = acting[Ex + axis] || model.initial.charged_drift[axis] > 1e-6;
  return acting;
}

/// The rest of the remedy for a species that is to have `dof` degrees of freedom: without these grids, v × B is only
/// approximate unless it collides faster than it gyrates.
std::string grids_for_gyration(const Model& model, const Scales& at_start, int s, int dof,
                               std::array<bool, first_auxiliary> acting) {
  const Species& species = model.plasma().species[s];
  const bool given = acting[Bx] || acting[By] || acting[Bz];
  if (model.has_current()) {
    const bool both_polarizations = (acting[Bx] && dof == 3) && (acting[Ey] || acting[Ez]);
    acting[Bz] = acting[Bz] || acting[Ey] || both_polarizations;
    acting[By] = acting[By] || acting[Ez] || both_polarizations;
  }
  const bool turns_vz = acting[By] || (acting[Bx] && (acting[Bz] || species.grid.axes() == 2));
  std::vector<std::string> grids;
  for (int axis = species.grid.axes(); axis < (turns_vz ? 3 : acting[Bz] ? 2 : 0); ++axis)
    grids.push_back(fmt::format("species.{}.v{}", species.name, "xyz"[axis]));
  const bool outruns_collisions =
      given && at_start.of(s, Scales::gyrofrequency) * at_start.of(s, Scales::collision_time) > 1;
  if (grids.empty() || (!outruns_collisions && !model.has_current())) return "";
  return fmt::format(", and add {} {} {} it gyrates faster than it collides",
                     grids.size() == 1 ? "the grid" : "the grids", join(grids, " and "),
                     outruns_collisions ? "since" : "if");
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
  for (std::size_t k = 0; k < charge.size(); ++k) charge[k] += readings[k].immobile_charge;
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

/// In a plane where E is given along `axis` alone. The other component is then that of the charge's own curl-free
/// field E*, so the residual is ε ∂(E − E*) along the axis. E* depends on all cells; a large mesh is coarsened.
GaussSums gauss_sums_of_one_component(const Model& model, int sample, InitialProbe& probe, int axis) {
  const Plasma& plasma = model.plasma(sample);
  Mesh mesh = plasma.mesh;
  for (MeshAxis& one : mesh.axis) one.cells = std::min(one.cells, 512);
  const auto& [x, y] = mesh.axis;
  std::vector<double> values(3 * mesh.cells()), given(mesh.cells());
  const FieldPatch own{.cells = {x.cells, y.cells}, .components = 2, .values = values.data()};
  GaussSums sums;
  for (int j = 0, cell = 0; j < y.cells; ++j) {
    std::vector<InitialProbe::Place> row(x.cells);
    for (int i = 0; i < x.cells; ++i) row[i] = {x.centre(i), y.centre(j)};
    const std::vector<InitialProbe::Reading> readings = probe.read(row);
    if (readings.empty()) return {};
    for (const InitialProbe::Reading& reading : readings) {
      double charge = model.background[sample] + reading.immobile_charge;
      for (int s = 0; s < plasma.species_count(); ++s) {
        charge += plasma.species[s].charge * reading.species[s].density;
        sums.gross_charge += std::abs(plasma.species[s].charge) * reading.species[s].density;
      }
      sums.charge += std::abs(charge);
      own.charge()[cell] = charge;
      given[cell++] = plasma.permittivity() * reading.field[Ex + axis];
    }
  }
  Workspace workspace;
  solve_gauss_law(mesh, own, workspace);

  // Each difference spans two cells, which passes over the ripples that a jump in the charge leaves in E*. What
  // remains is that E* takes the charge as smooth, which is worth a twelfth of its second difference.
  const MeshAxis& along = mesh.axis[axis];
  const int stride = axis == 0 ? 1 : x.cells;
  for (int cell = 0; cell < std::ssize(given); ++cell) {
    const int index = cell / stride % along.cells;
    const auto neighbour = [&](int side) {
      const int other =
          along.periodic() ? (index + side + along.cells) % along.cells : std::clamp(index + side, 0, along.cells - 1);
      return cell + (other - index) * stride;
    };
    const auto slope = [&](const double* field) {
      return (field[neighbour(1)] - field[neighbour(-1)]) / (2 * along.spacing());
    };
    const double round_off = 1e-12 * std::abs(given[cell]) / along.spacing();
    const double* charge = own.charge();
    const double unknown = std::abs(charge[neighbour(1)] - 2 * charge[cell] + charge[neighbour(-1)]) / 12;
    sums.residual += std::max(0.0, std::abs(slope(given.data()) - slope(own[Ex + axis])) - unknown - round_off);
    sums.divergence += std::abs(slope(given.data()));
  }
  return sums;
}

}  // namespace

Warnings check_fields_are_felt(const Model& model, const Scales& at_start) {
  if (!model.physics().has_forces()) return {};
  const Plasma& plasma = model.plasma();
  std::array<bool, first_auxiliary> acting = acting_components(model);
  int most_dof = 0;
  for (int s = 0; s < plasma.species_count(); ++s) {
    if (is_charged(model, s)) most_dof = std::max(most_dof, plasma.species[s].grid.dof());
  }
  if (model.physics().field && most_dof == 0 && at_start.largest(Scales::density) > 0) {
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
                    "freedom; set species.{0}.velocity_dof = {3}{4}",
                    species.name, join(unfelt, " and "), dof, needed,
                    grids_for_gyration(model, at_start, s, needed, acting)));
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
    const bool all_given = given == dimensions;
    const int axis = probe.condition().gives_electric_field(0) ? 0 : 1;
    const GaussSums sums =
        all_given ? gauss_sums(model, sample, probe) : gauss_sums_of_one_component(model, sample, probe, axis);
    const double size = std::max(sums.divergence, sums.charge);
    if (!(sums.residual > 0.03 * size + 1e-6 * sums.gross_charge)) continue;
    const std::string named = dimensions == 2 && all_given ? "Ex and Ey" : std::string("E") + "xy"[axis];
    return {{"gauss",
             fmt::format("the given initial {} breaks Gauss's law, div E = charge / (debye_length^2 gyroradius), by "
                         "{:.3g}%; correct it, {}or leave out {} to take it from the charge",
                         all_given ? "E" : fmt::format("{}, with E{} taken from the charge,", named, "yx"[axis]),
                         100 * sums.residual / size, all_given ? "" : "give both, ", named)}};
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

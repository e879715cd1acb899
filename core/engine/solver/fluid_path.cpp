#include "solver/fluid_path.hpp"

#include "diagnostics/quantities.hpp"
#include "sdk/friction.hpp"
#include "solver/forces.hpp"

namespace skp {
namespace {

double least_rate(const Physics& physics) {
  const TransportRates rates = physics.collisions->transport_rates();
  return std::min(rates.stress, rates.heat_flux);
}

/// Of a cell's step, in units of the work for one value of f. The fluid around a rectangle is advanced within it too.
double cost_of(const Plasma& plasma, const KineticPart& part) {
  constexpr double of_moments = 25;
  const double fluid = of_moments * plasma.species_count();
  double values = 0;
  for (int s = 0; s < plasma.species_count(); ++s) values += part.has(s) ? plasma.species[s].grid.size() : 0;
  const double share = static_cast<double>(part.cells.cell_count()) / static_cast<double>(plasma.mesh.cells());
  return (part.spans(plasma.mesh) ? 0 : fluid) + share * (fluid + values);
}

bool saves_time(const Plasma& plasma, const KineticPart& part, const KineticPart& instead_of) {
  return part.empty() ? !instead_of.empty() : cost_of(plasma, part) < 0.85 * cost_of(plasma, instead_of);
}

/// A source that changes the particles or the fields works on f in every cell, so a rectangle would save little.
/// Its borders are gates, as walls are.
KineticPart spanning_unless_faster(const Model& model, const KineticPart& part) {
  const KineticPart spanning = KineticPart::of(model.plasma(), part.species);

  const bool has_gates = model.physics().flux->handles(Capability::walls);
  return !changes_state(model.effects()) && has_gates && saves_time(model.plasma(), part, spanning) ? part : spanning;
}

/// What a `fixed` end lets in stays what it was at the start. Unless that is a Maxwellian, the cells there need f.
KineticPart fed_out_of_equilibrium(const Model& model) {
  const Mesh& mesh = model.plasma().mesh;
  KineticPart all;
  for (int end = 0; end < 2 * mesh.dimensions; ++end) {
    if (model.description().boundary(end / 2, end % 2).continuation != Boundary::fixed) continue;
    KineticPart edge = KineticPart::of(model.plasma(), ~model.maxwellian_at_start());
    edge.cells.first[end / 2] = end % 2 * (mesh.axis[end / 2].cells - 1);
    edge.cells.cells[end / 2] = 1;
    if (!edge.empty()) all = all.with(edge);
  }
  return all;
}

}  // namespace

FluidRows fluid_rows(const Model& model) {
  const bool offered = std::ranges::all_of(model.all_physics(), [](const auto& physics) {
    const GuardedCollisions* collisions = physics->collisions.get();
    return collisions != nullptr && collisions->transport_rates().fluid_limit && collisions->follows_target() &&
           !collisions->has_background() && (!collisions->couples_species() || declares_friction(collisions)) &&
           physics->flux->handles(Capability::fluid_path);
  });
  if (!offered) return {};
  return {all_species(model.plasma()), model.plasma().mesh.dimensions,
          cell_quantities(model.description()).back().needs_distribution()};
}

/// The laws of Navier and Stokes take the stress and the heat flux to follow the gradients at once, and to point their
/// way. So a species has to collide often before anything else happens to it. What is faster than the step leaves no
/// mark on an f that collisions erase within it. docs/model.md states these counts.
Pack least_fluid_step(const Model& model, const CellStates& cells, int species, ToBe aim) {
  constexpr double in_a_cell = 20, in_a_gyration = 20, in_an_oscillation = 5, in_a_step_with_slip = 100.0 / 7;
  constexpr double largest_slip = 0.07;  // in thermal speeds
  const Plasma& plasma = cells.physics.plasma;
  const Species& own = plasma.species[species];
  const Moments& gas = cells.moments[species];
  const double leniency = aim == ToBe::stay ? 0.7 : 1;
  const Pack time = leniency / (least_rate(cells.physics) * cells.frequency[species]);
  const Pack variance = gas.temperature * (1 / own.mass);

  Pack in_a_step = model.effects().particles ? 20 : 1;  // What a source adds need not be a Maxwellian.
  const auto erase_if = [&](const Mask& marked, double count) { in_a_step = max(in_a_step, where(marked, count, 0)); };
  const Pack felt = felt_strength(cells.magnetic, own.grid.dof());
  erase_if(in_a_gyration * std::abs(plasma.charge_to_mass(species)) * felt * time > 1, in_a_gyration);
  if (cells.physics.field) {
    const Pack oscillation = sqrt(own.charge * plasma.charge_to_mass(species) / plasma.permittivity() * gas.density);
    erase_if(in_an_oscillation * oscillation * time > 1, in_an_oscillation);
  }
  // Friction pulls a part of f away to the other species' velocity.
  for (int r = 0; r < plasma.species_count() && cells.physics.collisions->couples_species(); ++r) {
    const Vector slip = cells.moments[r].velocity - gas.velocity;
    const Pack spread = max(variance, cells.moments[r].temperature * (1 / plasma.species[r].mass));
    erase_if(dot(slip, slip) > std::pow(largest_slip / leniency * least_rate(cells.physics), 2) * spread,
             in_a_step_with_slip);
  }

  const int last = plasma.mesh.dimensions - 1;
  const double cell = std::min(plasma.mesh.axis[0].spacing(), plasma.mesh.axis[last].spacing());
  const Pack signal = max(abs(gas.velocity[0]), abs(gas.velocity[last])) + sqrt((1 + 2.0 / own.grid.dof()) * variance);
  return where(in_a_cell * signal * time < cell, in_a_step * time, HUGE_VAL);
}

void KineticNeeds::include(const Model& model, const CellStates& states, double dt, const Subdomain& cells, int batch) {
  const int real = cells.real_lanes(batch);
  for (int s = 0; s < model.plasma().species_count(); ++s) {
    const Mask fit = least_fluid_step(model, states, s, ToBe::become) < dt;
    const Pack time = where(fit, 1 / (least_rate(states.physics) * states.frequency[s]), 0);
    collision_time_ = std::max(collision_time_, *std::max_element(time.lane.begin(), time.lane.begin() + real));
    if (all(fit)) continue;
    const std::array fits{fit, least_fluid_step(model, states, s, ToBe::stay) < dt};
    for (int lane = 0; lane < real; ++lane) {
      const KineticPart cell{species_bit(s),
                             {{cells.first[0] + cells.x_of(batch, lane), cells.first[1] + cells.y_of(batch)}}};
      for (std::size_t aim = 0; aim < fits.size(); ++aim) {
        if (!fits[aim][lane]) unfit_[aim] = unfit_[aim].with(cell);
      }
    }
  }
}

void KineticNeeds::include(const KineticNeeds& other) {
  for (std::size_t aim = 0; aim < unfit_.size(); ++aim) unfit_[aim] = unfit_[aim].with(other.unfit_[aim]);
  collision_time_ = std::max(collision_time_, other.collision_time_);
}

void KineticNeeds::include_ranks(const Communicator& ranks) {
  if (ranks.size() == 1) return;
  std::vector<double> all(ranks.size() * Path::size);
  const auto of_rank = [&](int rank) { return std::span(all).subspan(rank * Path::size, Path::size); };
  Path{unfit_[0], unfit_[1], {}, collision_time_}.write(of_rank(ranks.rank()));
  ranks.sum(all);
  for (int rank = 0; rank < ranks.size(); ++rank) {
    const Path theirs = Path::read(of_rank(rank));
    KineticNeeds other;
    other.unfit_ = {theirs.now, theirs.next};
    other.collision_time_ = theirs.time;
    include(other);
  }
}

/// The margin keeps the border between two cells that are both fit, also as the unfit ones move between reviews.
Path KineticNeeds::review(const Model& model, Path path, SpeciesSet steep) const {
  constexpr int margin = 8, least_margin = 3;
  const Plasma& plasma = model.plasma();
  KineticPart wanted =
      unfit_[static_cast<int>(ToBe::become)].with(fed_out_of_equilibrium(model)).widened(plasma.mesh, margin);
  if (!wanted.empty()) wanted.species |= steep;
  path.needed = path.needed.with(wanted);
  if (!path.now.covers(unfit_[static_cast<int>(ToBe::stay)].widened(plasma.mesh, least_margin)))
    return {path.now, spanning_unless_faster(model, path.now.with(wanted))};
  const KineticPart smaller = spanning_unless_faster(model, path.needed);
  if (!saves_time(plasma, smaller, path.now)) return {path.now, path.now};
  return path.time > CollisionModel::collisions_to_forget * collision_time_ ? Path{path.now, smaller} : path;
}

}  // namespace skp

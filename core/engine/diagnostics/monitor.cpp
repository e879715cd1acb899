#include "diagnostics/monitor.hpp"

#include <fmt/format.h>

#include "diagnostics/disk_space.hpp"
#include "diagnostics/quantities.hpp"
#include "diagnostics/setup_checks.hpp"
#include "solver/forces.hpp"
#include "support/console.hpp"

namespace skp {
namespace {

// docs/troubleshooting.md states these.
constexpr double most_edge_mass = 1e-4;
constexpr double most_energy_drift = 0.01;
constexpr double most_gauss_error = 0.03;
constexpr double least_step_share = 0.25;
constexpr double widest_in_sheath = 1.2;
constexpr double most_net_charge = 1e-3;

}  // namespace

void Monitor::warn(const std::string& kind, const std::string& message) {
  if (warnings_.emplace(kind, message).second) console::warning(message);
}

void Monitor::warn_or_revise(const std::string& kind, const std::string& message) {
  warn(kind, message);
  warnings_[kind] = message;
}

std::string Monitor::uncounted() const {
  if (const auto& collisions = model_.physics().collisions) {
    const CollisionInvariants kept = collisions->declared_invariants().value_or(CollisionInvariants{});
    if (!kept.mass || !kept.energy || collisions->has_background()) return " (with what the collisions gave and took)";
  }
  const bool gates = case_.keeps_budget() && model_.physics().flux->handles(Capability::walls);
  for (const BoundaryCase& end : case_.boundaries) {
    const bool open = end.continuation == Boundary::outflow || end.continuation == Boundary::fixed;
    if (open && !gates) return " (with what crossed the open boundaries)";
    if (open && model_.has_current()) return " (with the light that crossed the open boundaries)";
  }
  if (model_.exchanges_charge() && !model_.keeps_potential()) return " (with the potential energy of the new charge)";
  return applied_field_does_work(model_) ? " (with the work of the applied field)" : "";
}

/// A wall that takes charge has a sheath if there is a plasma, and not a beam of one sign.
void Monitor::check_sheaths(const Scales& scales, const std::string& when) {
  const Plasma& plasma = model_.plasma();
  const bool fixed_charge = case_.background == Background::neutralizing || case_.background == Background::immobile;
  std::array<bool, 2> signs{fixed_charge || case_.background == Background::boltzmann, fixed_charge};
  int mobile = 0;  // The sheath is as thick as this species' Debye length.
  for (int s = 0; s < plasma.species_count(); ++s) {
    if (plasma.species[s].charge != 0) signs[plasma.species[s].charge > 0 ? 1 : 0] = true;
    if (std::abs(plasma.charge_to_mass(s)) > std::abs(plasma.charge_to_mass(mobile))) mobile = s;
  }
  double shielding = scales.of(mobile, Scales::shielding);
  if (const std::optional<double> temperature = plasma.background.electron_temperature)
    shielding = scales.largest(Scales::density) / (plasma.permittivity() * plasma.gyroradius * *temperature);
  for (int end = 0; end < 4 && signs[0] && signs[1] && model_.physics().field; ++end) {
    const double width = case_.mesh.axis[end / 2].spacing() * std::sqrt(shielding);
    if (model_.initial.charging[end] == 0 || width <= widest_in_sheath) continue;
    warn("sheath",
         fmt::format("{}a cell is {:.3g} Debye lengths wide, so the sheath at '{}' and the fluxes to it are not "
                     "resolved; use {:.0f} times more cells along {}",
                     when, width, case_.boundary(end / 2, end % 2).name, std::ceil(width), "xy"[end / 2]));
  }
}

void Monitor::check_collisions(const Health& health, const std::string& when) {
  if (!model_.physics().collisions) return;
  const std::string model = "the collision model '" + case_.collision.provider->name() + "' ";
  const double frequency = health.scales.largest(Scales::collision_frequency);
  if (const auto advice = model_.physics().collisions->unsuited_to(frequency * longest_step_))
    warn("collisions", when + *advice);
  if (model_.has_current() && !model_.physics().collisions->follows_target() && frequency * longest_step_ > 0.05) {
    warn("collisions and current",
         fmt::format("{}{}finds the velocities after the current has driven the field, which costs accuracy at {:.3g} "
                     "collisions in a step; lower time.max_step to about {:.2g}",
                     when, model, frequency * longest_step_, 0.04 / frequency));
  }
  if (health.lapses[static_cast<int>(Lapse::split_drag)] > 0) {
    warn("drag",
         fmt::format("{}{}{}, apart from the forces, so a drift that they sustain comes out wrong; its drag belongs in "
                     "background_drag (see docs/plugins.md), or else lower time.max_step to about {:.2g}",
                     when, model, lapse_text(Lapse::split_drag), 0.015 / frequency));
  }
  const auto first = std::ranges::find(health.lapses, 1.0) - health.lapses.begin();
  if (first >= static_cast<int>(Lapse::split_drag)) return;
  warn("invariant", when + model + lapse_text(static_cast<Lapse>(first)) +
                        " in collide, which the output and the field do not see until the next step; if that is meant, "
                        "say so in its declared_invariants");
}

/// The written stress and heat flux are right where gradients feed them. What is left of an initial one is too large
/// by sinh(z/2) / (z/2), with z collisions in a step: by 2% from z = 0.7 on, until nothing is left to speak of.
void Monitor::check_relaxation() {
  constexpr double noticed = 0.7, erased = 14;
  if (!model_.physics().collisions || !cell_quantities(case_).back().needs_distribution()) return;
  const TransportRates rates = model_.physics().collisions->transport_rates();
  const auto condition = model_.initial_condition(0);
  const auto [slower, faster] = std::minmax(rates.stress, rates.heat_flux);
  for (int s = 0; s < model_.plasma().species_count(); ++s) {
    const double most = faster * at_start_.of(s, Scales::collision_frequency);
    const double least = slower / at_start_.of(s, Scales::collision_time);
    if (condition->is_maxwellian(s) || most * longest_step_ < noticed || least * longest_step_ > erased) continue;
    warn("relaxation " + case_.species[s].name,
         fmt::format(
             "with {:.3g} collisions in a step, the output overstates what is left of the initial stress and heat "
             "flux of '{}'; to follow their decay, lower time.max_step to about {:.2g}",
             most * longest_step_, case_.species[s].name, 0.4 / most));
  }
}

void Monitor::check_setup() {
  check_relaxation();
  const Scales& scales = at_start_;
  for (const Warnings& found : {case_.warnings, check_fields_are_felt(model_, scales), check_initial_gauss_law(model_),
                                check_recurrence(case_, model_, scales)}) {
    for (const auto& [kind, message] : found) warn(kind, message);
  }
  for (int s = 0; s < model_.plasma().species_count(); ++s) {
    const Species& species = model_.plasma().species[s];
    if (const double coarseness = model_.initial.cell_over_thermal_speed[s]; coarseness > 1) {
      // Below about half a cell, no distribution on the grid has the Maxwellian's mean and variance.
      warn(
          "thermal " + species.name,
          fmt::format(
              "the thermal speed of an initial Maxwellian of '{}' is under one velocity cell ({:.2g}){}; use {:.0f} "
              "times more velocity cells, or a narrower grid",
              species.name, 1 / coarseness, coarseness > 2 ? ", and the grid may warm it" : "", std::ceil(coarseness)));
    }
  }
  if (const auto message = DiskSpace(case_, model_, start_time_).warning()) warn("disk", *message);
  const Mesh& mesh = case_.mesh;
  for (int axis = 0; axis < 2 && mesh.dimensions == 2 && model_.field_needs().constraint; ++axis) {
    const double width = std::max(mesh.axis[0].spacing(), mesh.axis[1].spacing()) * scales.inverse_debye_length();
    if (model_.field_needs().by_sample || std::ranges::count(mesh.axis[axis].boundary, Boundary::reflect) != 1 ||
        mesh.axis[1 - axis].periodic() || width < 4)
      continue;
    warn("open end",
         fmt::format(
             "a wall faces an open end, and a cell is {:.3g} Debye lengths wide, so noise grows if "
             "the plasma touches both; refine the mesh to four Debye lengths a cell, or use field.type = \"phm\"",
             width));
  }
  const Physics& physics = model_.physics();
  const double collisions = scales.largest(Scales::collision_frequency) * longest_step_;
  if (physics.field && physics.collisions && physics.collisions->couples_species() &&
      !Forces::include_friction(physics) && collisions > 2 && scales.plasma_frequency() * longest_step_ > 0.1) {
    warn("resistivity", fmt::format("friction between species acts {:.3g} times in a step, so the step and not the "
                                    "collisions sets the resistivity; "
                                    "lower time.max_step to about {:.3g}, or use a collision model that declares its "
                                    "friction and a field solver that declares its Lorentz step",
                                    collisions, longest_step_ / collisions));
  }
}

void Monitor::check_health(const Health& health, double time) {
  const Scales& scales = health.scales;
  const std::string when = time > 0 ? fmt::format("at t = {:.4g}, ", time) : "";
  double charge = 0;
  for (int s = 0; s < model_.plasma().species_count(); ++s) {
    const Species& species = model_.plasma().species[s];
    charge = std::max(charge, std::abs(species.charge) * scales.of(s, Scales::density));
    const double* mass = &health.edge_mass[2 * static_cast<std::size_t>(s)];
    if (mass[1] > most_edge_mass * mass[0]) {
      warn(
          "edge " + species.name,
          fmt::format("{}{:.2g} of the mass of '{}' is at the edge of its velocity grid; widen the grid, or if nothing "
                      "is that fast, refine it",
                      when, mass[1] / mass[0], species.name));
    }
    if (const double coarseness = scales.of(s, Scales::cell_over_thermal_speed); coarseness > 1) {
      warn("thermal " + species.name, fmt::format("{}the thermal speed of '{}' is under one velocity cell ({:.2g}); "
                                                  "use more velocity cells, or a narrower grid",
                                                  when, species.name, 1 / coarseness));
    }
    if (const double speed = scales.of(s, Scales::signal_speed) / si::light_speed; model_.plasma().si && speed > 0.3) {
      warn("relativity " + species.name,
           fmt::format(
               "{}the flow and the sound of '{}' reach {:.2g} of the speed of light, and skp is not relativistic", when,
               species.name, speed));
    }
    const double time_between = scales.of(s, Scales::collision_time),
                 turn = scales.of(s, Scales::gyration_per_collision);
    const double diffused = std::pow(scales.of(s, Scales::free_path), 2) / time_between * case_.time.end;
    if (turn > 0.3 && time_between < longest_step_ / 2 && diffused > std::pow(case_.mesh.axis[0].spacing(), 2)) {
      warn(
          "magnetized " + species.name,
          fmt::format(
              "{}'{}' gyrates by {:.2g} radians between collisions, but steps that span several collisions give it the "
              "viscosity and heat conduction of no magnetic field; lower time.max_step to about {:.2g}",
              when, species.name, turn, 0.2 / scales.of(s, Scales::collision_frequency)));
    }
    if (scales.of(s, Scales::closure_strain) > 1 && scales.of(s, Scales::gyrofrequency) * case_.time.end > 0.1) {
      warn("closure " + species.name,
           fmt::format(
               "{}'{}' gyrates faster than it collides, so its reduced distributions only approximate the v x B force; "
               "give it {}",
               when, species.name,
               species.grid.axes() == 2  ? "a grid for vz"
               : species.grid.dof() == 2 ? "a grid for vy"
                                         : "grids for vy and vz"));
    }
  }
  check_sheaths(scales, when);
  check_collisions(health, when);
  const bool uniform = case_.mesh.cells() == 1 && case_.mesh.axis[0].periodic() && case_.mesh.axis[1].periodic();
  const auto advice = model_.physics().flux->unsuited_to(scales.largest(Scales::collision_frequency) * longest_step_);
  if (advice && !uniform) warn("flux", when + *advice);
  if (health.oscillation[0] > health.oscillation[1]) {
    // A step of φ radians loses φ³/12 of them, and the whole run should lose under a tenth.
    const double frequency = scales.plasma_frequency();
    warn("oscillation",
         fmt::format("{}the plasma oscillates faster than the step can follow, so E and the velocities show {} that "
                     "oscillation; to resolve it, lower time.max_step to about {:.2g}",
                     when, frequency * longest_step_ > 3 ? "the mean over" : "a wrong phase of",
                     std::min(0.2, 1 / std::sqrt(frequency * case_.time.end)) / frequency));
  }
  // A field that was taken from the charge starts with the ripples of its Fourier series, which no mesh removes at a
  // jump.
  const bool given = model_.initial.has_field(Ex) || (case_.mesh.dimensions == 2 && model_.initial.has_field(Ey));
  if (time == 0 && !given) first_gauss_error_ = health.gauss_error;
  const bool charge_matters = scales.plasma_frequency() * case_.time.end > 0.01;
  if (charge_matters && health.gauss_error > first_gauss_error_ + most_gauss_error * charge) {
    warn("gauss", fmt::format("{}the error in Gauss's law is {:.2g} of the largest charge density; refine the mesh, "
                              "or clean faster (raise field.chi)",
                              when, health.gauss_error / charge));
  }
}

void Monitor::check_step(double step_limit, double time) {
  if (step_limit >= least_step_share * longest_step_) return;
  const char* cause =
      std::isfinite(model_.field_needs().plasma_phase)
          ? "the plasma frequency or the gyrofrequency has grown; look for a density spike, and refine the mesh or use "
            "field.type = \"phm\""
      : model_.physics().field
          ? "the gyrofrequency or the speed of sound has grown, or collisions have become rare; look for a "
            "spike in B or the temperature, and refine the mesh"
          : "the speed of sound has grown, or collisions have become rare; look for a hot or empty region";
  warn("step",
       fmt::format("at t = {:.4g}, the time step is collapsing: it has fallen from {:.3g} to {:.3g}, because {}", time,
                   longest_step_, step_limit, cause));
}

void Monitor::check_drift(const Records& records, int round, double time) {
  const Design& design = model_.design();
  const std::size_t integrals = records.shape.integrals;
  const HistoryLayout& layout = records.shape.history;
  const auto mean = [&](const SampleTable& table, std::size_t entry) {
    return design.moments(table.column(entry, design.samples())).mean;
  };
  const auto now = [&](int index) { return mean(records.integrals, round * integrals + index); };
  // An open system may start empty, and its error grows with what passes through it.
  const auto drift = [&](int index, int supply, double turnover) {
    const double initial = mean(records.initial, index), supplied = layout.has_budget() ? now(supply) : 0;
    const double scale = layout.has_budget() ? std::max({initial, now(index), turnover / 2}) : initial;
    return scale > 0 ? (now(index) - initial - supplied) / scale : 0;
  };
  // The energy of cells that count as empty is no part of the total, which matters while a box starts to fill.
  double unseen = 0;
  for (int s = 0; s < model_.plasma().species_count(); ++s) {
    const Species& species = model_.plasma().species[s];
    unseen += model_.plasma().output_unit() * model_.tolerance[s].vacuum * species.mass *
              std::pow(species.grid.axis(0).length(), 2) * case_.mesh.axis[0].length() * case_.mesh.axis[1].length();
  }
  energy_drift_ =
      drift(total_energy, layout.first_supply, std::max(now(layout.turnover()), unseen / most_energy_drift));
  mass_drift_ = 0;
  double net_charge = 0, gross_charge = 0;
  for (int s = 0; s < model_.plasma().species_count(); ++s) {
    const double own = drift(first_mass + s, layout.first_supply + 1 + s, 0);
    if (std::abs(own) > std::abs(mass_drift_)) mass_drift_ = own;
    if (!model_.effects().particles) continue;
    const auto charge = [&](int index) {  // Masses and charges may be random.
      const Values masses = records.integrals.column(round * integrals + index, design.samples());
      double sum = 0;
      for (int k = 0; k < design.samples(); ++k)
        sum += design.weight(k) * masses[k] * model_.plasma(k).species[s].charge / model_.plasma(k).species[s].mass;
      return sum;
    };
    net_charge += charge(layout.first_supply + 1 + s);
    gross_charge += std::abs(charge(first_mass + s));
  }
  if (case_.mesh.axis[0].periodic() && case_.mesh.axis[1].periodic() && model_.physics().field &&
      case_.background != Background::boltzmann && std::abs(net_charge) > most_net_charge * gross_charge) {
    warn("net charge",
         fmt::format("at t = {:.4g}, the sources have charged the periodic box by {:.2g} of all its charge, which "
                     "a uniform background cancels; let them act on both charges alike",
                     time, net_charge / gross_charge));
  }
  if (std::abs(energy_drift_) > most_energy_drift && uncounted().empty()) {
    warn("energy", fmt::format("at t = {:.4g}, the total energy has drifted by {:+.2g}%; refine the mesh and the "
                               "velocity grid, or lower time.max_step",
                               time, 100 * energy_drift_));
  }
}

void Monitor::save(std::map<std::string, std::string>& texts, std::map<std::string, double>& numbers) const {
  for (const auto& [kind, message] : warnings_) texts["warning " + kind] = message;
  numbers["first_gauss_error"] = first_gauss_error_;
}

void Monitor::restore(const std::map<std::string, std::string>& texts, const std::map<std::string, double>& numbers) {
  start_time_ = numbers.at("time");
  if (numbers.contains("first_gauss_error")) first_gauss_error_ = numbers.at("first_gauss_error");
  const std::string prefix = "warning ";
  for (const auto& [name, message] : texts) {
    if (name == prefix + "disk") continue;  // It is judged anew, for what is left to write.
    if (name.starts_with(prefix)) warnings_.emplace(name.substr(prefix.size()), message);
  }
}

}  // namespace skp

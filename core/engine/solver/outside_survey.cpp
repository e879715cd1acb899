#include "solver/outside_survey.hpp"

#include <fmt/format.h>

#include <numeric>

#include "sdk/algebra.hpp"
#include "sdk/collisions_at.hpp"
#include "solver/sources.hpp"
#include "solver/wall_face.hpp"

namespace skp {
namespace {

void raise(double& extreme, const Pack& value) { extreme = std::max(extreme, std::ranges::max(abs(value).lane)); }

struct HalfFlux {
  Pack flux{};
  Pack error{};
};

/// Of the particles whose velocity has this sign. The sum has the error dv² f(0) / 24, from the kink at v = 0.
HalfFlux half_flux(const VelocityGrid& grid, int axis, double sign, Distribution f) {
  const double spacing = grid.axis(axis).spacing();
  HalfFlux half;
  for (int k = 0; k < grid.points(); ++k) {
    const double v = sign * grid.velocity(axis)[k];
    if (v > 0) half.flux += v * f[k];
    if (v > 0 && v < 1.001 * spacing) half.error += spacing / 24 * f[k];
  }
  return half;
}

}  // namespace

OutsideSurvey::OutsideSurvey(Model& model, const Subdomain& local, Scales& scales)
    : model_(model),
      local_(local),
      scales_(scales),
      times_(static_cast<int>(model.trial_times.size())),
      extremes_(first_coarseness + 2 * model.plasma().species.size()),
      strength_(model.physics().sources.size()),
      contested_(strength_) {
  if (model.effects().particles) charge_.resize(model.design().samples() * times_ * sums);
}

void OutsideSurvey::include_gas(const Physics& physics, std::span<const Distribution> f, const Fields& fields,
                                const SpaceTime& at, int batch) {
  Scratch scratch(workspace_);
  const std::span<Moments> moments = scratch.take<Moments>(f.size());
  const std::span<Pack> frequency = scratch.take(f.size());
  for (std::size_t s = 0; s < f.size(); ++s) {
    const Species& species = physics.plasma.species[s];
    to_moments(species, conserved_moments(species.grid, f[s]), 0, moments[s]);
    frequency[s] = 0;
  }
  if (physics.collisions) CollisionsAt(physics.collisions.get(), [&] { return at; })->frequencies(moments, frequency);
  scales_.include(physics.plasma, model_.tolerance, moments, fields, frequency, local_.real_lanes(batch));
}

void OutsideSurvey::try_forces(const Physics& physics, const SpaceTime& at, Fields& fields) {
  const Plasma& plasma = physics.plasma;
  Scratch scratch(workspace_);
  const Forcing here = forcing_at(physics, at, scratch);
  fields.magnetic += here.fields.magnetic;
  for (int axis = 0; axis < 3; ++axis) {
    raise(model_.initial.applied[Ex + axis], abs(here.fields.electric[axis]) + abs(here.current[axis]));
    raise(model_.initial.applied[Bx + axis], here.fields.magnetic[axis]);
    for (int s = 0; s < plasma.species_count(); ++s) {
      const Species& species = plasma.species[s];
      if (axis < species.grid.dof() || !any(abs(here.acceleration[s][axis]) > 0)) continue;
      throw LateRefusal(model_.description().species[s].settings,
                        {"velocity_dof", fmt::format("a source accelerates this species along {}; expected at least {}",
                                                     "xyz"[axis], axis + 1)});
    }
  }
  for (int axis = 0; axis < plasma.mesh.dimensions && physics.effects.forces; ++axis) {
    const double half = 0.5 * plasma.mesh.axis[axis].spacing();
    SpaceTime aside = at;
    (axis == 0 ? aside.x : aside.y) += 0.999 * half;
    const Forcing there = forcing_at(physics, aside, scratch);
    for (int s = 0; s < plasma.species_count(); ++s) {
      const Pack change = there.acceleration[s][axis] - here.acceleration[s][axis] +
                          plasma.charge_to_mass(s) * (there.fields.electric[axis] - here.fields.electric[axis]);
      raise(extremes_[bounce], change / half);
    }
  }
}

/// A source's rate is that at which it draws two states together, or apart: here two Maxwellians.
void OutsideSurvey::try_rates(const Physics& physics, const SourceBatch& state) {
  const Plasma& plasma = physics.plasma;
  const double instant = 1e-9 * model_.description().time.end;
  const auto content_after = [&](const Chosen<Source>& source, double multiple, double dt) {
    for (int s = 0; s < plasma.species_count(); ++s) {
      const Species& species = plasma.species[s];
      Moments gas{};
      const Pack own = conserved_moments(species.grid, state.initial[s]).density;
      gas.density = multiple * where(own > 0, own, 1);
      for (int axis = 0; axis < species.grid.axes(); ++axis)
        gas.velocity[axis] = std::midpoint(species.grid.axis(axis).lower, species.grid.axis(axis).upper);
      gas.temperature = species.mass * std::pow(species.grid.axis(0).length() / 12, 2);
      maxwellian(species, gas, state.f[s], workspace_);
    }
    state.fields = state.initial_fields;
    if (dt > 0) source.call("apply", &Source::apply, state, dt);
    std::vector<Pack> content(plasma.species.size());
    for (int s = 0; s < plasma.species_count(); ++s)
      content[s] = conserved_moments(plasma.species[s].grid, state.f[s]).density;
    return content;
  };
  std::vector<Pack> rates, strengths;
  for (const Chosen<Source>& source : physics.sources) {
    Pack rate = 0, strength = 0;
    if (source.component->effects().particles && instant > 0) {
      const auto before = content_after(source, 1, 0), thin = content_after(source, 1, instant),
                 dense = content_after(source, 2, instant);
      for (std::size_t s = 0; s < before.size(); ++s) {
        const Pack change = abs(dense[s] - thin[s] - before[s]);
        rate = max(rate, where(change > 1e-12 * dense[s], change / (before[s] * instant), 0));
        const Pack gain = abs(thin[s] - before[s]) + abs(dense[s] - 2 * before[s]);
        strength += where(gain > 1e-13 * dense[s], gain / instant, 0);
      }
    }
    std::vector<Vector> acceleration(plasma.species.size());
    Forcing forcing{.acceleration = acceleration};
    source.call("force", &Source::force, state.at, forcing);
    acceleration.insert(acceleration.end(), {forcing.current, forcing.fields.electric, forcing.fields.magnetic});
    for (const Vector& push : acceleration) strength += sqrt(dot(push, push));
    rates.push_back(rate);
    strengths.push_back(strength);
  }
  for (std::size_t k = 0; k < rates.size(); ++k) {
    raise(strength_[k], strengths[k]);
    for (std::size_t other = 0; other < rates.size(); ++other)
      if (other != k) raise(contested_[k], strengths[k] * rates[other]);
  }
  state.fields = state.initial_fields;
}

double OutsideSurvey::contested_rate() const {
  double rate = 0;
  for (std::size_t k = 0; k < strength_.size(); ++k) {
    if (strength_[k] > 0) rate = std::max(rate, contested_[k] / strength_[k]);
  }
  return rate;
}

/// All cells of the batch stand in for the one at the wall.
void OutsideSurvey::try_wall(const Physics& physics, int end, SpaceTime at, int batch, Pack* f, const Fields& fields) {
  const Plasma& plasma = physics.plasma;
  const int axis = end / 2, side = end % 2;
  const int edge = side * (plasma.mesh.axis[axis].cells - 1) - local_.first[axis];
  const auto& conditions = physics.boundaries[model_.description().ends[end]];
  if (conditions.empty() || plasma.mesh.axis[axis].periodic() || edge < 0 || edge >= local_.cells[axis] ||
      (axis == 0 ? local_.batch_of(edge, local_.y_of(batch)) != batch : edge != local_.y_of(batch)))
    return;
  (axis == 0 ? at.x : at.y) = side == 0 ? plasma.mesh.axis[axis].lower : plasma.mesh.axis[axis].upper;
  Scratch scratch(workspace_);
  const Forcing forcing = forcing_at(physics, at, scratch);
  for (int s = 0; s < plasma.species_count(); ++s) {
    if (any(abs(forcing.acceleration[s][axis] + plasma.charge_to_mass(s) * forcing.fields.electric[axis]) > 0))
      model_.initial.pressed[end] = 1;
  }
  const std::span<Pack> near = scratch.take(plasma.distribution_size());
  for (std::size_t k = 0; k < near.size(); ++k) near[k] = axis == 0 ? f[k][local_.lane_of(edge)] : f[k];
  const WallFace face(physics, conditions, end, at, {near.data(), near.data(), near.data()}, 0, workspace_, scratch);
  if (!plasma.mesh.axis[axis].wall[side]) return;

  const double outward = side == 0 ? -1 : 1;
  const std::span<Distribution> entering = scratch.take<Distribution>(plasma.species.size());
  for (int s = 0; s < plasma.species_count(); ++s) {
    const VelocityGrid& grid = plasma.species[s].grid;
    entering[s] = face.entering(s);
    const HalfFlux out = half_flux(grid, axis, outward, face.arriving(s)),
                   in = half_flux(grid, axis, -outward, entering[s]);
    const Pack larger = max(out.flux, in.flux);
    if (!all((larger < HUGE_VAL) & (in.flux >= -1e-9 * larger)))
      throw LateRefusal(conditions[s].choice->settings, {"", "what it sends into the mesh is negative, or not finite"});
    if (plasma.species[s].charge != 0 && any(abs(out.flux - in.flux) > 1e-9 * larger)) model_.initial.charging[end] = 1;
    raise(extremes_[first_coarseness + 2 * s + axis], where(larger > 0, max(out.error, in.error) / larger, 0));
  }
  include_gas(physics, entering, fields, at, batch);
}

void OutsideSurvey::visit(int sample, int batch, Pack* initial, const Fields& initial_fields) {
  const Physics& physics = model_.physics(sample);
  const Plasma& plasma = physics.plasma;
  const Mesh& mesh = plasma.mesh;
  const double end = model_.description().time.end;
  Scratch scratch(workspace_);
  const std::span<Pack> values = scratch.take(plasma.distribution_size());
  const std::span<Distribution> f = scratch.take<Distribution>(plasma.species.size()),
                                at_start = scratch.take<Distribution>(f.size());
  for (std::size_t s = 0; s < f.size(); ++s) {
    f[s] = distribution_of(plasma.species[s], values.data());
    at_start[s] = distribution_of(plasma.species[s], initial);
  }
  // Particles stay for the whole run in a periodic box, and else for about as long as they take to cross it.
  double stay = end;
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    if (!mesh.axis[axis].periodic()) stay = std::min(stay, 6 * mesh.axis[axis].cells * crossing_time(plasma, axis));
  }

  for (int k = 0; k < times_; ++k) {
    const SpaceTime at = local_.centres(mesh, batch, model_.trial_times[k]);
    Fields fields = initial_fields;
    if (strength_.size() > 1) try_rates(physics, {plasma, at, f, fields, at_start, initial_fields, workspace_});
    std::copy_n(initial, values.size(), values.begin());
    apply_sources(physics, {plasma, at, f, fields, at_start, initial_fields, workspace_}, stay);
    if (!charge_.empty()) {
      Pack added = 0, changed = 0;
      for (std::size_t s = 0; s < f.size(); ++s) {
        const Species& species = plasma.species[s];
        const Pack gain =
            conserved_moments(species.grid, f[s]).density - conserved_moments(species.grid, at_start[s]).density;
        added += species.charge * gain;
        changed += abs(species.charge * gain);
      }
      double* sum = &charge_[(sample * times_ + k) * sums];
      for (const Pack& part : {added, changed, abs(added)}) *sum++ += local_.sum(part, batch);
    }
    try_forces(physics, at, fields);
    include_gas(physics, f, fields, at, batch);
    for (int one = 0; one < 2 * mesh.dimensions; ++one) try_wall(physics, one, at, batch, values.data(), fields);
  }
}

void OutsideSurvey::include_ranks(const Communicator& world) {
  world.max(extremes_);
  world.max(strength_);
  world.max(contested_);
  world.sum(charge_);
  world.max(model_.initial.applied);
  world.max(model_.initial.charging);
  world.max(model_.initial.pressed);
}

void OutsideSurvey::judge(Case& c, int first, std::span<const double> gross_charge) const {
  const bool boltzmann = c.background == Background::boltzmann;
  const bool closed = c.mesh.axis[0].periodic() && c.mesh.axis[1].periodic() && model_.physics().field && !boltzmann;
  const std::string source = c.sources.size() == 1 ? c.sources[0].settings.table() : "source";
  for (std::size_t k = first * times_; k < charge_.size() / sums; ++k) {
    const double *sum = &charge_[k * sums], all = gross_charge[k / times_] + sum[gross];
    // Less than this may be the sampling of two sources that cancel, or a sponge on a crest.
    const auto matters = [&](double charge) { return charge > (charge > 0.5 * sum[gross] ? 1e-5 : 1e-3) * all; };
    if (closed && matters(std::abs(sum[net]))) {
      c.refuse(source,
               fmt::format("this charges a periodic box, which has to stay neutral: over the run it adds a mean charge "
                           "density of {:.3g}; inject as much of the opposite charge",
                           sum[net] / static_cast<double>(c.mesh.cells())));
    }
    if (model_.has_current() && matters(sum[unbalanced])) {
      c.document.cautions()->doubtful.emplace(
          source,
          "it adds a net charge with no current, which breaks Gauss's law until the cleaning has caught up; "
          "add both charges at each place, or use field.type = \"poisson\"");
    }
  }
  for (int end = 0; end < 2 * c.mesh.dimensions && boltzmann; ++end) {
    const BoundaryCase& wall = c.boundary(end / 2, end % 2);
    if (!wall.held && model_.initial.charging[end] > 0) {
      c.refuse(
          "boundary." + wall.name + ".potential",
          "Boltzmann electrons carry no current to a wall, so one that takes ions cannot float; give its potential");
    }
    if (wall.held && !c.plasma.has("background_density")) {
      c.refuse("plasma.background_density",
               "missing: beside a wall with a potential the mesh is not neutral, so give the "
               "density of the Boltzmann electrons where the potential is 0");
    }
  }
  for (std::size_t k = 0; k < 2 * c.species.size(); ++k) {
    if (const double error = extremes_[first_coarseness + k]; error > 0.02) {
      c.species[k / 2].settings.caution(
          std::string("v") + "xy"[k % 2],
          fmt::format("on this grid the fluxes at a wall have an error of about {:.0f}%; use {:.1f} times more cells",
                      100 * error, std::sqrt(error / 0.01)));
    }
  }
}

}  // namespace skp

#include "solver/local_step.hpp"

#include <bit>

#include "support/error.hpp"
#include "support/prefetch.hpp"

namespace skp {
namespace {

constexpr int field_size = sizeof(Fields) / sizeof(Pack);

/// The order of the shears leaves its mark in their interpolation error. It follows the shape of the mesh, so that a
/// case and the same case turned a quarter get the same result.
int leading_axis(const Mesh& mesh) {
  const auto rank = [&](int axis) { return std::pair(mesh.axis[axis].cells, !mesh.axis[axis].periodic()); };
  return rank(1) > rank(0) ? 1 : 0;
}

CellFailure::Cause diagnose(const Conserved& state, int lane) {
  if (!std::isfinite(state.density[lane] + state.energy[lane] + dot(state.flow, state.flow)[lane]))
    return CellFailure::Cause::not_finite;
  return state.density[lane] < 0 ? CellFailure::Cause::negative_density : CellFailure::Cause::negative_temperature;
}

}  // namespace

LocalStep::LocalStep(const Model& model, const Member& member, const Subdomain& local, const Fluid& fluid, int batch,
                     Workspace& workspace)
    : model_(model),
      member_(member),
      chaos_(model.chaos()),
      workspace_(workspace),
      scratch_(workspace),
      batch_(batch),
      real_lanes_(local.real_lanes(batch)),
      species_(model.plasma().species_count()),
      points_(chaos_.points()) {
  const std::size_t entries = static_cast<std::size_t>(species_) * points_;
  conserved_ = scratch_.take<Conserved>(entries);
  scale_ = scratch_.take(species_);
  fields_ = scratch_.take<Fields>(points_);
  current_ = scratch_.take<std::array<Pack, 2>>(points_);
  carried_ = scratch_.take<Moments>(entries);
  target_ = model.physics().collisions && member.samples[0].collisions->couples_species()
                ? scratch_.take<Moments>(entries)
                : carried_;
  maps_ = scratch_.take<VelocityMap>(entries);
  frequency_ = scratch_.take(entries);
  for (int s = 0; s < species_; ++s) evaluate_moments(fluid.moments, s);
  if (target_.data() != carried_.data()) std::copy(carried_.begin(), carried_.end(), target_.begin());
  chaos_.evaluate(fluid.fields[batch], {fields_[0].electric.data(), field_size}, field_size);
}

void LocalStep::evaluate_moments(const BatchArray& moments, int species) {
  const Tolerance& tolerance = model_.tolerance[species];
  const std::span<Conserved> points = conserved_.subspan(static_cast<std::size_t>(species) * points_, points_);
  if (chaos_.evaluate_physical(moments[batch_] + static_cast<std::size_t>(species) * conserved_size, points,
                               tolerance.floor, scale_[species])) {
    for (int lane = 0; lane < real_lanes_; ++lane) limited_cells_ += scale_[species][lane] < 1 ? 1 : 0;
  }
  for (int q = 0; q < points_; ++q) {
    const unsigned failures =
        to_moments(member_.physics[q]->plasma.species[species], points[q], tolerance.vacuum, at(carried_, q)[species]);
    const int lane = std::countr_zero(failures);
    if (lane < real_lanes_) throw CellFailure{diagnose(points[q], lane), batch_, lane, species, q};
  }
}

/// Half the exchange comes before the force and half after, for second order in time.
void LocalStep::advance_fluid(double dt, const LocalStep* before_transport) {
  const bool exchanges = target_.data() != carried_.data();
  for (int q = 0; q < points_; ++q) {
    const Physics& physics = *member_.physics[q];
    const std::span<Moments> moments = at(target_, q);
    if (exchanges && dt > 0) physics.collisions->exchange(moments, dt / 2);
    if (physics.collisions) {
      physics.collisions->frequencies(moments, at(frequency_, q));
    } else {
      std::fill_n(at(frequency_, q).begin(), species_, 0.0);
    }
    if (physics.field && dt > 0) apply_force(q, dt, before_transport);
    if (exchanges && dt > 0) physics.collisions->exchange(moments, dt / 2);
  }
}

void LocalStep::apply_force(int point, double dt, const LocalStep* before_transport) {
  const Physics& physics = *member_.physics[point];
  const std::span<Moments> moments = at(target_, point), carried = at(carried_, point);
  const std::span<VelocityMap> maps = at(maps_, point);
  for (int s = 0; s < species_; ++s) maps[s].before = moments[s].velocity;
  blaming(model_.field_name(), ExitStatus::solution_failed, [&] {
    if (before_transport != nullptr) return couple_under_forcing(point, dt, *before_transport);
    physics.field->couple(moments, fields_[point], dt);
  });
  current_[point] = {};
  for (int s = 0; s < species_; ++s) {
    VelocityMap& map = maps[s];
    for (int axis = 0; axis < physics.plasma.mesh.dimensions; ++axis) {
      current_[point][axis] +=
          0.5 * physics.plasma.species[s].charge * moments[s].density * (map.before[axis] + moments[s].velocity[axis]);
    }
    if (moments.data() !=
        carried.data()) {  // f gets the force's change, from the mean that it had before the exchange.
      const Vector change = map.before - moments[s].velocity;
      map.before = carried[s].velocity;
      carried[s].velocity = map.before - change;
    }
    map.after = carried[s].velocity;
    map.first_axis = leading_axis(physics.plasma.mesh);
    const double kick = 0.5 * dt * physics.plasma.charge_to_mass(s), sparse = 1e4 * model_.tolerance[s].vacuum;
    for (int axis = 0; axis < 3; ++axis) map.turn[axis] = kick * fields_[point].magnetic[axis];

    const VelocityGrid& grid = physics.plasma.species[s].grid;
    for (int axis = 0; axis < grid.axes(); ++axis) {
      for (int lane = 0; lane < real_lanes_; ++lane) {
        const double u = moments[s].velocity[axis][lane];
        if (u >= grid.axis(axis).lower && u <= grid.axis(axis).upper) continue;
        if (!std::isfinite(u)) throw CellFailure{CellFailure::Cause::not_finite, batch_, lane, s, point};
        if (moments[s].density[lane] > sparse) throw CellFailure{CellFailure::Cause::left_grid, batch_, lane, s, point};
      }
    }
  }
}

/// In a stiff balance, the source of each step undoes the kick that the transport gave the velocities and E. Half a
/// source step would turn that kick into a false oscillation, as large as the fields themselves. So output takes back
/// half of the kick, and applies it as a steady forcing around the half step: then a balanced state stays as it is.
void LocalStep::couple_under_forcing(int point, double dt, const LocalStep& before_transport) {
  const std::span<Moments> moments = at(target_, point);
  Scratch scratch(workspace_);
  const std::span<Vector> kicks = scratch.take<Vector>(species_ + 1);
  for (int s = 0; s < species_; ++s)
    kicks[s] = at(carried_, point)[s].velocity - before_transport.moments(point)[s].velocity;
  kicks[species_] = fields_[point].electric - before_transport.fields(point).electric;
  const auto add_kicks = [&](double share) {
    for (int s = 0; s <= species_; ++s) {
      Vector& value = s < species_ ? moments[s].velocity : fields_[point].electric;
      for (int axis = 0; axis < 3; ++axis) value[axis] += share * kicks[s][axis];
    }
  };
  add_kicks(-0.25);
  member_.physics[point]->field->couple(moments, fields_[point], dt);
  add_kicks(0.25);
}

bool LocalStep::forgets(int species, double dt) const {
  for (int q = 0; q < points_; ++q) {
    const CollisionModel* collisions = member_.samples[q].collisions;
    if (collisions == nullptr || !all(at(frequency_, q)[species] * dt > collisions->memory())) return false;
  }
  return true;
}

Layers LocalStep::advance_distribution(Layers modes, double dt, bool keep_modes) {
  const Plasma& plasma = model_.plasma();
  const std::size_t stride = padded(plasma.distribution_size());
  const bool in_place = chaos_.deterministic() && !keep_modes;
  const Layers points = in_place ? modes : Layers{scratch_.take(stride * points_).data(), stride};
  const std::span<bool> remembered = scratch_.take<bool>(species_);
  for (int s = 0; s < species_; ++s) {
    const Species& species = plasma.species[s];
    remembered[s] = !forgets(s, dt);
    if (!remembered[s] || in_place) continue;
    chaos_.evaluate(modes + species.offset, points + species.offset, species.grid.size());
    const Mask limited = scale_[s] < 1;
    for (int q = 0; q < points_ && any(limited); ++q) {
      for (int k = species.offset; k < species.offset + species.grid.size(); ++k) {
        points[q][k] = where(limited, modes[0][k] + scale_[s] * (points[q][k] - modes[0][k]), points[q][k]);
      }
    }
  }

  const std::span<Distribution> f = scratch_.take<Distribution>(species_);
  for (int q = 0; q < points_ && dt > 0; ++q) {
    const Physics& physics = *member_.physics[q];
    prefetch_part(modes[chaos_.modes()], modes.stride * chaos_.modes(), q,
                  points_);  // The next batch follows this one.
    for (int s = 0; s < species_; ++s) {
      const Species& species = physics.plasma.species[s];
      f[s] = distribution_of(species, points[q]);
      if (physics.field && remembered[s] && species.charge != 0) {
        accelerate(species.grid, at(maps_, q)[s], physics.flux->velocity_interpolation(), f[s]);
      }
    }
    if (physics.collisions)
      physics.collisions->collide({f, at(carried_, q), at(target_, q), at(frequency_, q), workspace_}, dt);
  }
  return points;
}

void LocalStep::store_current(Layers modes) const {
  chaos_.project({current_[0].data(), current_[0].size()}, modes, model_.plasma().mesh.dimensions);
}

void LocalStep::store_fluid(const Fluid& target, const BatchArray& fields) {
  const std::span<Conserved> advanced = scratch_.take<Conserved>(points_);
  for (int s = 0; s < species_; ++s) {
    for (int q = 0; q < points_; ++q) {
      advanced[q] = conserved_moments(member_.physics[q]->plasma.species[s], moments(q)[s]);
      advanced[q].density = density(q, s);
    }
    chaos_.project({&advanced[0].density, conserved_size},
                   target.moments[batch_] + static_cast<std::size_t>(s) * conserved_size, conserved_size);
  }
  chaos_.project({fields_[0].electric.data(), field_size}, target.fields[batch_], Bx);
  for (int mode = 0; mode < fields.modes; ++mode) {
    std::copy(fields[batch_][mode] + Bx, fields[batch_][mode] + fields.rows, target.fields[batch_][mode] + Bx);
  }
}

}  // namespace skp

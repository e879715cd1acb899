#include "solver/fluid_points.hpp"

#include <bit>

#include "sdk/layers.hpp"

namespace skp {
namespace {

CellFailure::Cause diagnose(const Conserved& state, int lane) {
  if (!std::isfinite(state.density[lane] + state.energy[lane] + dot(state.flow, state.flow)[lane]))
    return CellFailure::Cause::not_finite;
  return state.density[lane] < 0 ? CellFailure::Cause::negative_density : CellFailure::Cause::negative_temperature;
}

}  // namespace

FluidPoints::FluidPoints(const Model& model, const Member& member, const Subdomain& local, const Fluid& fluid,
                         int batch, Workspace& workspace)
    : model_(model),
      member_(member),
      workspace_(workspace),
      scratch_(workspace),
      batch_(batch),
      real_lanes_(local.real_lanes(batch)),
      species_(model.plasma().species_count()),
      fields_(scratch_.take<Fields>(model.chaos().points())),
      conserved_(scratch_.take<Conserved>(species_ * fields_.size())),
      moments_(scratch_.take<Moments>(conserved_.size())),
      scale_(scratch_.take(species_)) {
  for (int s = 0; s < model.plasma().species_count(); ++s) evaluate_moments(fluid.moments, s);
  model.chaos().evaluate(fluid.fields[batch], as_layers(fields_), first_auxiliary);
}

void FluidPoints::evaluate_moments(const BatchArray& modes, int species) {
  const Tolerance& tolerance = model_.tolerance[species];
  const std::span<Conserved> points = conserved_.subspan(species * fields_.size(), fields_.size());
  if (model_.chaos().evaluate_physical(modes[batch_] + static_cast<std::size_t>(species) * conserved_size, points,
                                       tolerance.floor, scale_[species])) {
    for (int lane = 0; lane < real_lanes_; ++lane) limited_cells_ += scale_[species][lane] < 1 ? 1 : 0;
  }
  for (int q = 0; q < std::ssize(points); ++q) {
    const unsigned failures =
        to_moments(member_.physics[q]->plasma.species[species], points[q], tolerance.vacuum, moments(q)[species]);
    const int lane = std::countr_zero(failures);
    if (lane < real_lanes_) throw CellFailure{diagnose(points[q], lane), batch_, lane, species, q};
  }
}

void FluidPoints::store(const Fluid& target, const BatchArray& others) const {
  const Chaos& chaos = model_.chaos();
  Scratch scratch(workspace_);
  const std::span<Conserved> points = scratch.take<Conserved>(chaos.points());
  for (int s = 0; s < model_.plasma().species_count(); ++s) {
    for (int q = 0; q < chaos.points(); ++q) {
      points[q] = conserved_moments(member_.physics[q]->plasma.species[s], moments(q)[s]);
      points[q].density = density(q, s);
    }
    chaos.project(as_layers(points), target.moments[batch_] + static_cast<std::size_t>(s) * conserved_size,
                  conserved_size);
  }
  chaos.project(as_layers(fields_), target.fields[batch_], Bx);
  for (int mode = 0; mode < others.modes; ++mode)
    std::copy(others[batch_][mode] + Bx, others[batch_][mode] + others.rows, target.fields[batch_][mode] + Bx);
}

}  // namespace skp

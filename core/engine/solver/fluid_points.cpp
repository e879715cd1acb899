#include "solver/fluid_points.hpp"

#include <algorithm>
#include <bit>

#include "sdk/layers.hpp"
#include "skp/vector_target.hpp"

namespace skp {
namespace {

CellFailure::Cause diagnose(const Conserved& state, int lane) {
  if (!std::isfinite(state.density[lane] + state.energy[lane] + dot(state.flow, state.flow)[lane]))
    return CellFailure::Cause::not_finite;
  return state.density[lane] < 0 ? CellFailure::Cause::negative_density : CellFailure::Cause::negative_temperature;
}

int count_limited(std::span<const Pack> pull, int real_lanes) {
  Pack least = 1;
  for (const Pack& factor : pull) least = min(least, factor);
  return static_cast<int>(
      std::count_if(least.lane.begin(), least.lane.begin() + real_lanes, [](double factor) { return factor < 1; }));
}

constexpr std::array watched{&Conserved::density, &Conserved::energy};

}  // namespace

FluidPoints::FluidPoints(const Model& model, const Member& member, const Subdomain& local, Layers moments,
                         Layers fields, int batch, Workspace& workspace)
    : model_(model),
      member_(member),
      local_(local),
      workspace_(workspace),
      scratch_(workspace),
      batch_(batch),
      real_lanes_(local.real_lanes(batch)),
      species_(model.plasma().species_count()),
      fields_(scratch_.take<Fields>(model.chaos().points())),
      conserved_(scratch_.take<Conserved>(species_ * fields_.size())),
      moments_(scratch_.take<Moments>(conserved_.size())),
      pull_(scratch_.take<std::span<Pack>>(species_)),
      potential_(scratch_.take(model.keeps_potential() ? fields_.size() : 0)),
      modes_(moments) {
  vectorized([&] {
    for (int s = 0; s < model.plasma().species_count(); ++s) evaluate_moments(s);
    model.chaos().evaluate(fields, as_layers(fields_), first_auxiliary);
    if (!potential_.empty()) model.chaos().evaluate(fields + model.extra_field_row(), as_layers(potential_), 1);
  });
}

void FluidPoints::evaluate_moments(int species) {
  const Tolerance& tolerance = model_.tolerance[species];
  const std::span<Conserved> points = conserved_.subspan(species * fields_.size(), fields_.size());
  const std::span<Pack> pull = scratch_.take(points.size());
  model_.chaos().evaluate(modes_ + static_cast<std::size_t>(species) * conserved_size, as_layers(points),
                          conserved_size);
  const bool limited = model_.chaos().limit_points(points, tolerance.floor, pull);
  pull_[species] = limited ? pull : std::span<Pack>();
  if (limited) limited_cells_ += count_limited(pull, real_lanes_);
  for (int q = 0; q < std::ssize(points); ++q) {
    const unsigned failures =
        to_moments(member_.physics[q]->plasma.species[species], points[q], tolerance.vacuum, moments(q)[species]);
    const int lane = std::countr_zero(failures);
    if (lane < real_lanes_) throw CellFailure{diagnose(points[q], lane), batch_, lane, species, q};
  }
}

void FluidPoints::replace_moments(int point, int species, const Conserved& conserved) const {
  conserved_[species * fields_.size() + point] = conserved;
  const int lane = std::countr_zero(to_moments(member_.physics[point]->plasma.species[species], conserved,
                                               model_.tolerance[species].vacuum, moments(point)[species]));
  if (lane < real_lanes_) throw CellFailure{diagnose(conserved, lane), batch_, lane, species, point};
}

Pack FluidPoints::variance(std::size_t species, Pack Conserved::*value) const {
  const Pack& mean = reinterpret_cast<const Conserved*>(modes_[0])[species].*value;
  Pack sum = 0;
  for (int q = 0; q < std::ssize(fields_); ++q)
    sum += model_.chaos().weight(q) * square(conserved_[species * fields_.size() + q].*value - mean);
  return sum;
}

void FluidPoints::add_variance(std::span<double> sums) const {
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const Pack left = variance(k / 2, watched[k % 2]);
    for (int lane = 0; lane < real_lanes_; ++lane) sums[k] += left[lane];
  }
}

void FluidPoints::add_lost_variance(std::span<double> sums) const {
  for (std::size_t k = 0; k < sums.size(); ++k) {
    if (pull_[k / 2].empty()) continue;
    Pack lost = -variance(k / 2, watched[k % 2]);
    for (int mode = 1; mode < model_.chaos().modes(); ++mode)
      lost += square(reinterpret_cast<const Conserved*>(modes_[mode])[k / 2].*watched[k % 2]);
    for (int lane = 0; lane < real_lanes_; ++lane) sums[k] += lost[lane];
  }
}

void FluidPoints::store(const Fluid& target, const BatchArray& others) const {
  vectorized([&] {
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
  });
}

}  // namespace skp

#include "solver/wall_face.hpp"

#include <algorithm>

#include "support/finite.hpp"

namespace skp {
namespace {

/// At one velocity: result = from + reach (towards − from), or as much of that way as leaves f positive, and with it
/// the temperature of the components that have no grid. That is concave along the way, so its chord bounds it.
void extrapolate(const VelocityGrid& grid, const Pack* from, const Pack* towards, double reach, Pack* result) {
  constexpr double least_share = 0.01;
  const int points = grid.points(), last = grid.size() - points;
  const Pack fall = reach * (from[0] - towards[0]), room = (1 - least_share) * max(from[0], 0);
  Pack way = reach;
  if (const Mask short_of = fall > room; any(short_of)) way = where(short_of, reach * room / fall, reach);
  const auto move = [&] {
    for (int c = 0; c <= last; c += points) result[c] = from[c] + way * (towards[c] - from[c]);
  };
  move();
  if (!grid.reduced()) return;

  const auto spread = [&](const Pack* f) {  // f² times the variance
    Pack value = f[0] * f[last];
    for (int c = points; c < last; c += points) value -= square(f[c]);
    return value;
  };
  const Pack at_end = spread(result);
  const Mask too_cold = (at_end < 0) & (result[0] > 0);
  if (!any(too_cold)) return;
  const Pack at_start = where(from[0] > 0, max(spread(from), 0) / from[0], 0);
  way = where(too_cold, way * at_start / (at_start - at_end / result[0] + 1e-300), way);
  move();
}

std::span<Distribution> by_species(const Plasma& plasma, Pack* all, Scratch& scratch) {
  const std::span<Distribution> f = scratch.take<Distribution>(all != nullptr ? plasma.species.size() : 0);
  for (std::size_t s = 0; s < f.size(); ++s) f[s] = distribution_of(plasma.species[s], all);
  return f;
}

std::span<Distribution> zeros(const Plasma& plasma, Scratch& scratch) {
  const std::span<Pack> all = scratch.take(plasma.distribution_size());
  std::ranges::fill(all, 0.0);
  return by_species(plasma, all.data(), scratch);
}

}  // namespace

bool needs_initial_state(std::span<const Chosen<BoundaryCondition>> conditions) {
  return std::ranges::any_of(conditions, [](const auto& one) { return one.component->needs_initial_state(); });
}

WallFace::WallFace(const Physics& physics, std::span<const Chosen<BoundaryCondition>> conditions, int end,
                   const SpaceTime& at, const Cells& cells, double dt, Workspace& workspace, Scratch& scratch)
    : plasma_(physics.plasma),
      axis_(end / 2),
      outward_(end % 2 == 0 ? -1 : 1),
      cells_(cells),
      arriving_(zeros(plasma_, scratch)),
      entering_(zeros(plasma_, scratch)) {
  const double dt_over_dx = dt / plasma_.mesh.axis[axis_].spacing();
  for (int s = 0; s < plasma_.species_count(); ++s) {
    const Species& species = plasma_.species[s];
    const std::span<const double> v = species.grid.velocity(axis_);
    for (int k = 0, j = species.offset; k < species.grid.points(); ++k, ++j) {
      if (outward_ * v[k] <= 0) continue;
      extrapolate(species.grid, cells.near + j, cells.next + j, -0.5 * (1 - outward_ * v[k] * dt_over_dx),
                  &arriving_[s][k]);
    }
  }
  const WallBatch wall{plasma_,
                       axis_,
                       outward_,
                       at,
                       arriving_,
                       entering_,
                       by_species(plasma_, cells.near, scratch),
                       by_species(plasma_, cells.initial, scratch),
                       workspace};
  for (int s = 0; s < plasma_.species_count(); ++s) {
    conditions[s].call("respond", &BoundaryCondition::respond, wall, s);
    for (int r = 0; r < plasma_.species_count(); ++r) {
      if (!is_finite(plasma_.species[r].grid, entering_[r])) conditions[s].reject("respond", "an f");
    }
  }
}

void WallFace::flux(double factor, Pack* result) const {
  for (int s = 0; s < plasma_.species_count(); ++s) {
    const Species& species = plasma_.species[s];
    const std::span<const double> v = species.grid.velocity(axis_);
    for (int start = 0; start < species.grid.size(); start += species.grid.points()) {
      for (int k = 0; k < species.grid.points(); ++k)
        result[species.offset + start + k] =
            factor * v[k] * (outward_ * v[k] < 0 ? entering_ : arriving_)[s][start + k];
    }
  }
}

void WallFace::ghost(int depth, Pack* result) const {
  for (int s = 0; s < plasma_.species_count(); ++s) {
    const Species& species = plasma_.species[s];
    const std::span<const double> v = species.grid.velocity(axis_);
    for (int k = 0, j = species.offset; k < species.grid.points(); ++k, ++j) {
      const bool enters = outward_ * v[k] < 0;
      extrapolate(species.grid, cells_.near + j, enters ? &entering_[s][k] : cells_.next + j,
                  enters ? 2 * depth : -depth, result + j);
    }
  }
}

}  // namespace skp

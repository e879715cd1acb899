#include "sdk/pencil_fluid.hpp"

#include "sdk/algebra.hpp"
#include "sdk/collisions_at.hpp"
#include "sdk/friction.hpp"
#include "sdk/kernels/reshape.hpp"
#include "sdk/layers.hpp"

namespace skp {

PencilFluid::PencilFluid(const Pencil& pencil, double dt, bool riemann, Scratch& scratch)
    : pencil_(pencil),
      chaos_(pencil.chaos),
      plasma_(*pencil.samples[0].plasma),
      species_(plasma_.species.size()),
      dt_(dt),
      dt_over_dx_(dt / plasma_.mesh.axis[pencil.axis].spacing()),
      riemann_(riemann),
      offsets_(scratch.take<int>(species_ + 1)) {
  for (int s = 0; s < plasma_.species_count(); ++s) offsets_[s] = pencil.fluid.offset(plasma_, s);
  offsets_.back() = pencil.fluid.end(plasma_);
  const std::size_t points = chaos_.points();
  for (Cell& cell : cells_) {
    cell = {scratch.take<Conserved>(species_),
            scratch.take(species_),
            scratch.take<Conserved>(species_ * points),
            scratch.take<Moments>(species_ * points),
            scratch.take<Edges>(species_ * points),
            scratch.take(species_ * species_ * points),
            scratch.take(species_ * points),
            scratch.take(points),
            scratch.take(points),
            scratch.take(points)};
  }
}

void PencilFluid::enter(int cell) {
  const Cell& entering = at(cell);
  const bool at_points = riemann_ || pencil_.quasineutral;
  Scratch scratch(pencil_.workspace);
  const std::span<Pack> pull = scratch.take(chaos_.points());
  std::fill(entering.charge.begin(), entering.charge.end(), 0.0);
  for (int s = 0; s < plasma_.species_count(); ++s) {
    const std::span<Conserved> points = entering.conserved.subspan(s * pull.size(), pull.size());
    read_moments(cell, s, points);
    chaos_.limit_points(points, pencil_.tolerance[s].floor, pull);
    if (!at_points) continue;

    for (int q = 0; q < chaos_.points(); ++q) {
      const Species& species = pencil_.samples[q].plasma->species[s];
      entering.charge[q] += species.charge * points[q].density;
      if (riemann_) to_moments(species, points[q], pencil_.tolerance[s].vacuum, entering.moments[q * species_ + s]);
    }
    if (pencil_.quasineutral) find_currents(cell, s, points);
  }
  if (riemann_ && cell >= 0) find_edges(cell - 1);
}

void PencilFluid::read_moments(int cell, int s, std::span<Conserved> points) const {
  const Layers own = pencil_.batch[cell] + offset(s);
  if (pencil_.fluid.has(s)) return chaos_.evaluate(own, as_layers(points), conserved_size);
  Scratch scratch(pencil_.workspace);
  const Species& species = plasma_.species[s];
  const std::span<Conserved> modes = scratch.take<Conserved>(chaos_.modes());
  for (int mode = 0; mode < std::ssize(modes); ++mode)
    modes[mode] = conserved_moments(species.grid, Distribution(own[mode], species.grid.size()));
  at(cell).mean[s] = modes[0];
  at(cell).heat[s] = modes[0].energy - dot(modes[0].flow, modes[0].flow) / max(modes[0].density, 1e-300);
  chaos_.evaluate(as_layers(modes), as_layers(points), conserved_size);
}

Side PencilFluid::side(int cell, std::size_t point) const {
  if (!riemann_) return {};
  const auto of_point = [&](auto all, std::size_t size) { return all.subspan(point * size, size); };
  return {of_point(at(cell).edges, species_),
          {of_point(at(cell).shares, species_ * species_), of_point(at(cell).loose, species_)}};
}

void PencilFluid::find_edges(int cell) const {
  Scratch scratch(pencil_.workspace);
  const std::span<Pack> rates = scratch.take(species_ * species_);
  for (std::size_t q = 0; q < pencil_.samples.size(); ++q) {
    const Sample& sample = pencil_.samples[q];
    const auto moments = [&](int index) { return this->moments(index, static_cast<int>(q)); };
    const std::span<Pack> friction = declares_friction(sample.collisions) ? rates : std::span<Pack>();
    std::fill(friction.begin(), friction.end(), 0.0);
    if (!friction.empty())
      CollisionsAt(sample.collisions, [&] { return pencil_.place(cell); })->friction_rates(moments(cell), friction);
    const Mixtures mixtures = side(cell, q).mixtures;
    find_mixtures(*sample.plasma, moments(cell), friction, dt_, plasma_.mesh.axis[pencil_.axis].spacing(),
                  pencil_.has_current || pencil_.quasineutral, mixtures);
    extrapolate(*sample.plasma, pencil_.axis, dt_over_dx_, {moments(cell - 1), moments(cell), moments(cell + 1)},
                mixtures, at(cell).edges.subspan(q * species_, species_));
  }
}

void PencilFluid::find_currents(int cell, int s, std::span<const Conserved> points) const {
  const Species& species = plasma_.species[s];
  Scratch scratch(pencil_.workspace);
  const std::span<Pack> modes = scratch.take(chaos_.modes()), flux = scratch.take(chaos_.points());
  if (!pencil_.fluid.has(s)) {
    for (int mode = 0; mode < chaos_.modes(); ++mode)
      modes[mode] = momentum_flux(species.grid, pencil_.batch[cell][mode] + offset(s), pencil_.axis);
    chaos_.evaluate(as_layers(modes), as_layers(flux), 1);
  }
  for (int q = 0; q < chaos_.points(); ++q) {
    const double charge = pencil_.samples[q].plasma->species[s].charge,
                 mass = pencil_.samples[q].plasma->species[s].mass;
    if (pencil_.fluid.has(s)) {
      const Moments& gas = moments(cell, q)[s];
      flux[q] = gas.density * (square(gas.velocity[pencil_.axis]) + (1 / mass) * gas.temperature);
    }
    at(cell).current[q] = (s == 0 ? 0 : at(cell).current[q]) + charge * points[q].flow[pencil_.axis];
    at(cell).current_flux[q] = (s == 0 ? 0 : at(cell).current_flux[q]) + charge * flux[q];
  }
}

Conserved PencilFluid::at_face(int cell, int point, int species) const {
  const int index = species * chaos_.points() + point;
  const Conserved &left = at(cell).conserved[index], &right = at(cell + 1).conserved[index];
  return {0.5 * (left.density + right.density), 0.5 * (left.flow + right.flow), 0.5 * (left.energy + right.energy)};
}

Mask PencilFluid::varies_by(double factor, int species) const {
  const auto excess = [&](const auto& of) {
    return max(max(of(cells_[0]), of(cells_[1])), max(of(cells_[2]), of(cells_[3]))) -
           factor * min(min(of(cells_[0]), of(cells_[1])), min(of(cells_[2]), of(cells_[3])));
  };
  return max(excess([&](const Cell& cell) { return cell.mean[species].density; }),
             excess([&](const Cell& cell) { return cell.heat[species]; })) > 0;
}

Mask PencilFluid::kicks_hard(int cell, int species) const {
  Pack highest = 0;
  for (const Cell& one : cells_) highest = max(highest, one.heat[species]);
  const double least = 0.25 * plasma_.species[species].grid.dof() / (dt_over_dx_ * dt_over_dx_);
  const auto kicked = [&](const Cell& one) {
    return square(highest - one.heat[species]) > least * one.heat[species] * one.mean[species].density;
  };
  return kicked(at(cell)) | kicked(at(cell + 1));
}

std::span<Pack> PencilFluid::row_at_face(int cell, int group, Scratch& scratch) const {
  const std::span<Pack> modes = scratch.take(chaos_.modes()), points = scratch.take(chaos_.points());
  const int row = offsets_.back() + group * plasma_.mesh.dimensions + pencil_.axis;
  for (int mode = 0; mode < chaos_.modes(); ++mode)
    modes[mode] = 0.5 * (pencil_.batch[cell][mode][row] + pencil_.batch[cell + 1][mode][row]);
  chaos_.evaluate(as_layers(modes), as_layers(points), 1);
  return points;
}

/// The cells' current is interpolated to fourth order and advanced half a step, with no upwinding.
std::span<const Surroundings> PencilFluid::surroundings(int cell, Scratch& scratch) const {
  const std::span<Surroundings> all = scratch.take<Surroundings>(chaos_.points());
  const std::span<Pack> driven = pencil_.has_current ? row_at_face(cell, 0, scratch) : std::span<Pack>();
  const std::size_t accelerated = pencil_.has_acceleration ? species_ : 0;
  const std::span<Pack> acceleration = scratch.take(accelerated * all.size());
  for (std::size_t s = 0; s < accelerated; ++s) {
    const std::span<Pack> points = row_at_face(cell, static_cast<int>(1 + s), scratch);
    for (std::size_t q = 0; q < all.size(); ++q) acceleration[q * species_ + s] = points[q];
  }
  const Cell &left = at(cell), &right = at(cell + 1);
  for (std::size_t q = 0; q < all.size(); ++q) {
    Pack current = 0;
    if (pencil_.quasineutral) {
      current = (7 * (left.current[q] + right.current[q]) - (at(cell - 1).current[q] + at(cell + 2).current[q])) / 12 -
                0.5 * dt_over_dx_ * (right.current_flux[q] - left.current_flux[q]);
    }
    all[q] = {side(cell, q),
              side(cell + 1, q),
              acceleration.subspan(q * accelerated, accelerated),
              current,
              pencil_.has_current ? driven[q] : 0,
              (at(cell + 2).charge[q] - at(cell - 1).charge[q]) - 3 * (right.charge[q] - left.charge[q])};
  }
  return all;
}

}  // namespace skp

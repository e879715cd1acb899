#include "sdk/pencil_fluid.hpp"

#include <cstring>

#include "sdk/algebra.hpp"
#include "sdk/collisions_at.hpp"
#include "sdk/friction.hpp"
#include "sdk/kernels/face_state.hpp"
#include "sdk/kernels/gas_flux.hpp"
#include "sdk/kernels/reshape.hpp"
#include "sdk/kernels/riemann.hpp"
#include "sdk/layers.hpp"
#include "sdk/prefetch.hpp"

namespace skp {

PencilFluid::PencilFluid(const Pencil& pencil, double dt, bool riemann, int at_once, Scratch& scratch)
    : pencil_(pencil),
      chaos_(pencil.chaos),
      plasma_(*pencil.samples[0].plasma),
      points_(chaos_.points()),
      dt_(dt),
      riemann_(riemann),
      alike_(std::ranges::all_of(pencil.samples,
                                 [&](const Sample& sample) {
                                   return sample.plasma == &plasma_ &&
                                          sample.collisions == pencil.samples[0].collisions;
                                 })),
      offsets_(scratch.take<int>(plasma_.species.size())),
      first_rows_(scratch.take<int>(offsets_.size() + 1)),
      size_of_f_(pencil.fluid.end_of_f(plasma_)),
      planes_(at_once + 3),
      means_(scratch.take<Mean>(4 * offsets_.size())) {
  for (int s = 0; s < plasma_.species_count(); ++s) {
    offsets_[s] = pencil.fluid.offset(plasma_, s);
    first_rows_[s] = std::max(offsets_[s] - size_of_f_, 0);
  }
  const int of_fluids = first_rows_.back() = pencil.fluid.end(plasma_) - size_of_f_;
  const int groups = pencil.has_acceleration ? 1 + plasma_.species_count() : pencil.has_current ? 1 : 0;
  sizes_ = {offsets_.size(), static_cast<std::size_t>(of_fluids + groups * plasma_.mesh.dimensions),
            static_cast<std::size_t>(of_fluids / pencil.fluid.size() * carried_size(pencil.fluid))};
  stride_ = std::max(CellRecord(nullptr, sizes_).size(), FaceRecord(nullptr, sizes_).size()) | 1U;
  records_ = scratch.take(stride_ * points_ * planes_).data();
}

void PencilFluid::reach(int last) {
  if (planes_ > 4 && last - first_ >= planes_) {
    std::memmove(records_, plane(next_ - 3), 3 * stride_ * points_ * sizeof(Pack));
    first_ = next_ - 3;
  }
  while (next_ <= last) {
    const int first = next_, count = planes_ > 4 ? last + 1 - first : 1;
    for (; next_ < first + count; ++next_) read(next_);
    for_runs(count, [&](int q, const Run& run) {
      describe_cells(pencil_, *pencil_.samples[q].plasma, run, at(first, q), first_rows_, riemann_);
    });
    const int sloped = std::max(first - 1, -1);
    if (riemann_ && next_ - 1 > sloped) find_edges(sloped, next_ - 1 - sloped);
  }
}

void PencilFluid::read(int cell) const {
  if (const int later = cell + planes_ - 3; size_of_f_ == 0 && later < pencil_.cells)
    prefetch_part(pencil_.batch[later].first, pencil_.batch[later].stride * chaos_.modes());
  if (sizes_.rows > 0)
    chaos_.evaluate(pencil_.batch[cell] + size_of_f_, {at(cell, 0).rows.data(), stride_},
                    static_cast<int>(sizes_.rows));
  for (int s = 0; s < plasma_.species_count(); ++s) {
    if (!pencil_.fluid.has(s)) read_kinetic(cell, s);
    if (chaos_.deterministic()) continue;
    Scratch scratch(pencil_.workspace);
    const Layers own{&conserved_in(at(cell, 0), pencil_.fluid, s, first_row(s)).density, stride_};
    chaos_.limit_points(own, pencil_.tolerance[s].floor, scratch.take(points_));
  }
}

void PencilFluid::read_kinetic(int cell, int s) const {
  Scratch scratch(pencil_.workspace);
  const VelocityGrid& grid = plasma_.species[s].grid;
  const Layers f = pencil_.batch[cell] + offset(s);
  const CellRecord record = at(cell, 0);
  const std::span<Conserved> modes = scratch.take<Conserved>(chaos_.modes());
  for (int mode = 0; mode < chaos_.modes(); ++mode)
    modes[mode] = conserved_moments(grid, Distribution(f[mode], grid.size()));
  mean(cell, s) = {modes[0].density,
                   modes[0].energy - dot(modes[0].flow, modes[0].flow) / max(modes[0].density, 1e-300)};
  chaos_.evaluate(as_layers(modes), {&record.conserved[s].density, stride_}, conserved_size);
  if (!pencil_.quasineutral) return;
  const std::span<Pack> fluxes = scratch.take(chaos_.modes());
  for (int mode = 0; mode < chaos_.modes(); ++mode) fluxes[mode] = momentum_flux(grid, f[mode], pencil_.axis);
  chaos_.evaluate(as_layers(fluxes), {&record.momentum_flux[s], stride_}, 1);
}

void PencilFluid::find_edges(int first, int count) const {
  for (int q = 0; q < points_; ++q) {
    const CollisionModel* collisions = pencil_.samples[q].collisions;
    for (int cell = first, end = declares_friction(collisions) ? first + count : first; cell < end; ++cell) {
      const CellRecord record = at(cell, q);
      std::ranges::fill(record.friction, 0.0);
      CollisionsAt(collisions, [&] { return pencil_.place(cell); })->friction_rates(record.moments, record.friction);
    }
  }
  for_runs(count, [&](int q, const Run& run) {
    const CellRun cells{
        *pencil_.samples[q].plasma, pencil_.axis, dt_, run, at(first - 1, q), at(first, q), at(first + 1, q)};
    find_mixtures(cells, declares_friction(pencil_.samples[q].collisions), pencil_.has_current || pencil_.quasineutral);
    extrapolate(cells);
  });
}

Conserved PencilFluid::at_face(int cell, int point, int species) const {
  const Conserved &left = conserved_in(at(cell, point), pencil_.fluid, species, first_row(species)),
                  &right = conserved_in(at(cell + 1, point), pencil_.fluid, species, first_row(species));
  return {0.5 * (left.density + right.density), 0.5 * (left.flow + right.flow), 0.5 * (left.energy + right.energy)};
}

Mask PencilFluid::varies_by(double factor, int species) const {
  const auto excess = [&](Pack Mean::*value) {
    const auto of = [&](int cell) -> const Pack& { return mean(cell, species).*value; };
    return max(max(of(0), of(1)), max(of(2), of(3))) - factor * min(min(of(0), of(1)), min(of(2), of(3)));
  };
  return max(excess(&Mean::density), excess(&Mean::heat)) > 0;
}

Mask PencilFluid::kicks_hard(int cell, int species) const {
  Pack highest = 0;
  for (int one = 0; one < 4; ++one) highest = max(highest, mean(one, species).heat);
  const double dt_over_dx = dt_ / plasma_.mesh.axis[pencil_.axis].spacing();
  const double least = 0.25 * plasma_.species[species].grid.dof() / (dt_over_dx * dt_over_dx);
  const auto kicked = [&](const Mean& one) { return square(highest - one.heat) > least * one.heat * one.density; };
  return kicked(mean(cell, species)) | kicked(mean(cell + 1, species));
}

}  // namespace skp

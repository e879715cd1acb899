#include "solver/budget.hpp"

#include <algorithm>

#include "sdk/layers.hpp"

namespace skp {

Budget::Budget(const Model& model, const Decomposition& decomposition, Team& team)
    : model_(model),
      space_(decomposition.space()),
      local_(decomposition.local()),
      team_(team),
      species_(model.plasma().species_count()),
      points_(model.chaos().points()),
      width_(first_species + species_),
      by_batch_(width_ * points_ * local_.batches()),
      totals_(width_ * points_),
      outflow_(points_ * 4 * species_ * 2),
      moved_(model.exchanges_charge() && model.keeps_potential() ? points_ * local_.batches() : 0) {}

void Budget::start_step() {
  std::ranges::fill(by_batch_, 0.0);
  std::ranges::fill(outflow_, 0.0);
  std::ranges::fill(moved_, Moved{});
}

void Budget::add_work(int batch, int point, const Pack& energy) {
  sums(batch, point)[work] += local_.sum(energy, batch);
}

void Budget::add_from_source(int batch, int point, const Plasma& plasma, std::span<const Conserved> gains,
                             const Pack& field_energy) {
  Pack energy = field_energy;
  for (int s = 0; s < std::ssize(gains); ++s) {
    energy += 0.5 * plasma.species[s].mass * gains[s].energy;
    sums(batch, point)[first_species + s] += local_.sum(gains[s].density, batch);
    if (!moved_.empty()) moved_[batch * points_ + point].charge += plasma.species[s].charge * gains[s].density;
  }
  sums(batch, point)[sourced] += local_.sum(energy, batch);
}

void Budget::add_outflow(int end, std::array<int, 2> cell, int point, const Plasma& plasma, int species, double density,
                         double energy) {
  double* carried = &outflow_[((point * 4 + end) * species_ + species) * 2];
  carried[Account::particles] += density;
  carried[Account::energy] += energy;
  if (moved_.empty()) return;
  Moved& moved = moved_[local_.batch_of(cell[0], cell[1]) * points_ + point];
  const int axis = end / 2, lane = local_.lane_of(cell[0]);
  const double charge = plasma.species[species].charge * density;
  moved.charge[lane] -= charge;
  moved.dipole[axis][lane] += charge * (end % 2 - 0.5) * plasma.mesh.axis[axis].spacing();
}

void Budget::enter_outflow(State& state, const Member& member, double dt, double previous_dt, bool aside) {
  // Where collisions act within a step, a shorter one has a flux of its own. So the trend of the full steps goes on.
  const bool by_trend = aside && previous_dt > 0 && std::ranges::count(model_.collides_often, true) > 0;
  space_.sum(outflow_);
  const double volume = model_.plasma().mesh.cell_volume();
  const double* next = outflow_.data();
  for (int q = 0; q < points_; ++q) {
    const Account account(state.ledger, species_, q);
    for (int end = 0; end < 4; ++end) {
      double energy = 0;
      for (int s = 0; s < species_; ++s, next += 2) {
        for (const Account::Carried what : {Account::particles, Account::energy}) {
          if (double& flux = account.flux(end, s, what); by_trend) {
            flux += (flux - account.last_flux(end, s, what)) * 2 * dt / previous_dt;
            continue;
          }
          // The means of this step and the last lie half of each before and after the start of this one.
          const double mean = volume * next[what] / (dt > 0 ? dt : 1);
          const double rise = mean - std::exchange(account.last_flux(end, s, what), mean);
          account.flux(end, s, what) = dt > 0 ? mean + rise * dt / (dt + previous_dt) : mean;
        }
        if (dt == 0) continue;
        account.supplied_particles(s) -= volume * next[Account::particles];
        account.wall_charge(end) += member.physics[q]->plasma.species[s].charge * volume * next[Account::particles];
        energy -= volume * next[Account::energy];
      }
      account.supplied_energy() += energy;
      account.energy_turnover() += std::abs(energy);
    }
  }
}

void Budget::add_fall(const State& state, const Member& member, int batch, Workspace& workspace) {
  const Chaos& chaos = model_.chaos();
  Scratch scratch(workspace);
  const auto at_points = [&](const BatchArray& array, int row) {
    const std::span<Pack> values = scratch.take(points_);
    chaos.evaluate(array[batch] + row, as_layers(values), 1);
    return values;
  };
  const std::span<Pack> carried = scratch.take(points_), energy = scratch.take(points_);
  for (int q = 0; q < points_; ++q) carried[q] = -moved_[batch * points_ + q].charge;
  for (int s = 0; s < species_; ++s) {
    const auto before = at_points(state.staged.moments, s * conserved_size),
               after = at_points(state.now.moments, s * conserved_size);
    for (int q = 0; q < points_; ++q)
      carried[q] += member.physics[q]->plasma.species[s].charge * (after[q] - before[q]);
  }
  const auto before = at_points(state.staged.fields, model_.extra_field_row()),
             after = at_points(state.now.fields, model_.extra_field_row());
  for (int q = 0; q < points_; ++q) energy[q] = -0.5 * (before[q] + after[q]) * carried[q];
  for (int axis = 0; axis < model_.plasma().mesh.dimensions; ++axis) {
    const auto old_field = at_points(state.staged.fields, Ex + axis),
               new_field = at_points(state.now.fields, Ex + axis);
    for (int q = 0; q < points_; ++q) {
      const Pack rise = member.physics[q]->plasma.permittivity() * (new_field[q] - old_field[q]);
      energy[q] += 0.5 * (old_field[q] + new_field[q]) * (moved_[batch * points_ + q].dipole[axis] + rise);
    }
  }
  for (int q = 0; q < points_; ++q)
    sums(batch, q)[fallen] += local_.sum(energy[q], batch) / member.physics[q]->plasma.gyroradius;
}

void Budget::enter_cells(State& state, const Member& member) {
  if (!moved_.empty())
    team_.for_each(local_.batches(),
                   [&](int batch, Team::Worker& worker) { add_fall(state, member, batch, worker.workspace); });
  std::ranges::fill(totals_, 0.0);
  const double volume = model_.plasma().mesh.cell_volume();
  for (auto part = by_batch_.begin(); part != by_batch_.end();) {
    for (double& total : totals_) total += volume * *part++;
  }
  space_.sum(totals_);
  for (int q = 0; q < points_; ++q) {
    const Account account(state.ledger, species_, q);
    const double* total = &totals_[q * width_];
    account.supplied_energy() += total[work] + total[sourced] + total[fallen];
    account.energy_turnover() =
        std::max(account.energy_turnover() + std::abs(total[sourced]), 2 * std::abs(account.supplied_energy()));
    for (int s = 0; s < species_; ++s) account.supplied_particles(s) += total[first_species + s];
  }
}

}  // namespace skp

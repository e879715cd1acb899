// The part of the Stepper that takes a member along the fluid path, and on to it and off it.
#include <atomic>

#include "solver/fluid_path.hpp"
#include "solver/stepper.hpp"

namespace skp {

void Stepper::review_path(const State& state, const Step& step) {
  Scales& own = scales_[0];
  for (std::size_t thread = 1; thread < scales_.size(); ++thread) own.include(scales_[thread]);
  measured_.include(own);
  if (model_.fluid_rows()) {
    own.include_ranks(decomposition_.space());
    const bool fit = kinetic_need(model_, own, step.dt) < (state.is_fluid() ? 1 : enter_fluid_below);
    if (!fit) state.time_fit_for_fluid() = 0;
    state.ask_for_fluid(fit && (state.is_fluid() || has_forgotten(model_, own, state.time_fit_for_fluid())));
  }
  for (Scales& one : scales_) one.clear();
}

/// f is the Maxwellian of these moments. It lacks a stress and a heat flux, which a few collisions restore.
void Stepper::become_kinetic(State& state, const Member& member, const BatchArray& moments, double time) {
  if (!model_.has_room_for_f) {
    note_failure(
        time,
        "collisions no longer make a fluid of every species, and the memory does not hold their distributions.\n  "
        "Likely remedy: use fewer cells in the mesh or the velocity grids, or more machines with MPI.");
    raise_failure();
  }
  const BatchArray& f = state.distribution;
  team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    Scratch scratch(worker.workspace);
    const Layers points{scratch.take(f.stride() * model_.chaos().points()).data(), f.stride()};
    expand(model_, member, moments[batch], conserved_size, points, worker.workspace);
    model_.chaos().project(points, f[batch], f.rows);
    for (int mode = 0; mode < f.modes; ++mode)
      std::copy_n(state.gas[batch][mode] + state.gas.rows, f.spare_rows, f[batch][mode] + f.rows);
  });
  state.set_fluid(false);
}

bool Stepper::transport_fluid(State& state, const Member& member, const Step& step, int first_axis) {
  sweep(*fluid_transport_, state, member, step, first_axis);
  const int stride = model_.fluid_rows().size();
  std::atomic<bool> unsound = fluid_transport_->met_thin_gas() || !failure_.empty();
  team_.for_each(local_.batches(), [&](int batch, Team::Worker&) {
    local_.fill_padding(state.gas, batch);
    for (int first = 0; first < state.gas.rows; first += stride) {
      const Conserved& mean = *reinterpret_cast<const Conserved*>(state.gas[batch][0] + first);
      if (!all(min(mean.density * mean.energy - dot(mean.flow, mean.flow), mean.density) > 0)) unsound = true;
    }
  });
  if (decomposition_.space().any(unsound)) return false;
  team_.for_each(local_.batches(), [&](int batch, Team::Worker&) {
    copy_moments(model_, state.gas[batch], stride, state.now.moments[batch], conserved_size);
  });
  return true;
}

void Stepper::fill_gas(const State& state, const BatchArray& moments, int batch) const {
  const int stride = model_.fluid_rows().size();
  copy_moments(model_, moments[batch], conserved_size, state.gas[batch], stride);
  for (int mode = 0; mode < state.gas.modes && stride > conserved_size; ++mode) {
    for (int first = 0; first < state.gas.rows; first += stride)
      std::fill_n(state.gas[batch][mode] + first + conserved_size, stride - conserved_size, 0.0);
  }
}

}  // namespace skp

#pragma once

#include <vector>

#include "solver/patches.hpp"
#include "solver/state.hpp"

namespace skp {

/// Runs the field solver: copies each chaos mode, or each sample if the solver asks for that, from the batches to a
/// plain patch, with its charge and halo, and the result back.
class FieldStep {
 public:
  FieldStep(const Model& model, const Decomposition& decomposition, Team& team);

  /// Sets the longitudinal field from Gauss's law where `given` does not hold, and records what `fixed` boundaries
  /// keep.
  void start(State& state, const Member& member, std::array<bool, 2> given);

  /// From the staged fields and both sets of moments to the present fields, at `time`.
  void advance(State& state, const Member& member, double time, double dt, int first_axis);

  /// The largest error in the mean's Gauss's law, as a charge density. Zero for a constraint.
  double gauss_error(State& state, const Member& member);

 private:
  /// Calls `act(Stretch, Workspace)` for all of this rank's cells.
  template <class Act>
  void for_stretches(Act&& act);

  Patches whole_mesh(int components) const;
  /// The charge is that of the average of `moments` and the present ones.
  void load(const Patches& patches, const State& state, const Fluid& from, const BatchArray& moments,
            const Member& member);
  void find_charge(const State& state, const BatchArray& moments, const Member& member, int batch,
                   std::span<Pack> charge, Workspace& workspace) const;
  /// One of the patches' arrays becomes a row of the fields.
  void store(const Patches& patches, int array, const BatchArray& fields, int row, int count = 1);
  void heat(const State& state, const Member& member, double time, double dt);
  void fill_halos(const State& state, Halo::Fixed fixed);
  void wrap_around(int axis);

  const Model& model_;
  const Decomposition& decomposition_;
  Subdomain local_;
  Team& team_;
  Team alone_{1};  ///< The halo planes are too small to share among threads.
  FieldNeeds needs_;
  Patches patches_;
  Buffer<double> dissipated_;  ///< by mode; empty if it cannot return as heat
  std::vector<Halo> halos_;
};

}  // namespace skp

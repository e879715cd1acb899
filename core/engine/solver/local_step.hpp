#pragma once

#include <algorithm>
#include <span>

#include "solver/fluid_points.hpp"
#include "solver/forces.hpp"

namespace skp {

/// The steps of transport on either side of a local step, which spans half of each. The start has none before it, and
/// an output none after.
struct Neighbours {
  double before = 0;
  double after = 0;
  double time = 0;  ///< at which the two meet

  double dt() const { return 0.5 * (before + after); }
  double middle() const { return time + 0.25 * (after - before); }
};

/// What acts cell by cell in one batch: the forces and the exchange between species on the moments, and then the shift
/// in velocity and the collisions that bring f to those moments.
class LocalStep {
 public:
  /// `drive` is the rate g at which transport changes the Motion, by point. Equal neighbours need none.
  LocalStep(const Model& model, const Member& member, const FluidPoints& fluid, std::span<const Vector> drive,
            Workspace& workspace);

  /// What is asked for afterwards: `frequencies`, or also `advance_distribution`.
  enum class Sequel { none, rates, distribution };
  void advance_fluid(const Neighbours& steps, Sequel sequel);

  /// A staged state is half a step of forces and exchange ahead of its time. This takes that back, by mirroring a half
  /// step forwards, since stiff friction cannot run backwards.
  void take_back_half_step(double time, double step);

  /// Takes the f of all but the `fluids` from the modes to the points, and through the same step. Returns a layer per
  /// point. A single sample advances in place, unless `keep_modes`. Species that are `fragile` stay non-negative. An
  /// `audit` checks all the invariants of the collisions.
  Layers advance_distribution(Layers modes, const FluidRows& fluids, std::span<const bool> fragile, bool keep_modes,
                              bool audit = false);

  /// What a fluid shows in its place, for every species.
  Layers maxwellians();

  /// Projects the rows that follow f in a layer: see `Pencil::has_current` and `has_acceleration`.
  void store_for_flux(Layers rows, int count) const;

  /// A plasma oscillation that steps of this length cannot follow has a false phase, so output shows the state
  /// about which it swings. This replaces the velocities and E by that state, and returns what it left out. f then
  /// follows in `advance_distribution`.
  struct Unresolved {
    Pack energy{};       ///< the loss of kinetic and electric energy, which the total has to keep
    Pack oscillation{};  ///< the energy of the oscillation alone, weighed by the harm that it does
    Pack noise{};        ///< the energy of one step's drive, up to which an oscillation may be the scheme's own
  };
  Unresolved average_oscillation(int point, double step, double elapsed);
  /// The same measures for a field that is a constraint, where nothing is replaced.
  Unresolved judge_phase(int point, const Vector& field_rate, double step, double elapsed) const;

  std::span<const Pack> frequencies(int point) const { return at(frequency_, point); }
  /// The energy that the sources' forces gave.
  const Pack& work(int point) const { return work_[point]; }
  /// With the sources' B.
  Fields felt_fields(int point) const { return {fluid_.fields(point).electric, felt_magnetic_[point]}; }

 private:
  template <class Value>
  std::span<Value> at(std::span<Value> all, int point) const {
    const std::size_t size = all.size() / points_;
    return all.subspan(point * size, size);
  }
  template <class Value>
  static std::span<Value> copy_of(std::span<Value> values, Scratch& scratch) {
    const std::span<Value> copy = scratch.take<Value>(values.size());
    std::copy(values.begin(), values.end(), copy.begin());
    return copy;
  }
  Motion motion(int point, Scratch& scratch) const;
  void set_motion(int point, Motion y) const;
  void exchange(int point, const CollisionModel* collisions, double dt) const;
  void predict(int point, std::span<Moments> middle) const;
  void collide(int point, std::span<const Distribution> f, const GuardedCollisions::Oversight& oversight);
  void apply_forces(int point, std::span<const Moments> middle, const Neighbours& steps);
  Pack energy_of(int point, double with_flow) const;
  void restore_energy(int point, const Pack& energy) const;
  void hold_on_grid(int point, int s, Vector& velocity, Vector& impulse) const;
  bool forgets(int species) const;

  const Model& model_;
  const Member& member_;
  const FluidPoints& fluid_;
  std::span<const Vector> drive_;
  Workspace& workspace_;
  Scratch scratch_;
  int species_;
  int points_;
  double dt_ = 0;
  bool moves_f_ = false;
  bool is_trial_ = false;  ///< It may leave the velocity grid.
  SpaceTime at_;           ///< the middle of the step
  // By point, then species.
  std::span<Moments> shifted_;  ///< the moments of f once the field has moved it, and before it collides
  std::span<VelocityMap> maps_;
  std::span<Vector> start_, impulse_;  ///< as in CollisionBatch
  std::span<Pack> frequency_;
  std::span<Pack> for_flux_;  ///< by point, then row
  std::span<Pack> work_;
  std::span<Vector> felt_magnetic_;
};

}  // namespace skp

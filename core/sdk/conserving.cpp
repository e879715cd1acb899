// Newton's method for the Lagrange multipliers that make a loss-and-gain collision step conservative.
#include "skp/moments.hpp"

namespace skp {
namespace {

constexpr int most_invariants = 5;
using Invariants = std::array<Pack, most_invariants>;

/// The collision invariants 1, c and |c|² of the velocity c relative to the target, in thermal speeds.
class Frame {
 public:
  Frame(const Species& species, const Moments& target)
      : grid_(species.grid), target_(target), unit_(sqrt(species.mass / target.temperature)) {}

  int count() const { return grid_.axes() + 2; }

  /// At a point of the grid; the last counts only the axes that have one.
  Invariants at(int point) const {
    Invariants value;
    value[0] = 1;
    Pack& speed_squared = value[count() - 1] = 0;
    for (int axis = 0; axis < grid_.axes(); ++axis) {
      value[1 + axis] = (grid_.velocity(axis)[point] - target_.velocity[axis]) * unit_;
      speed_squared += square(value[1 + axis]);
    }
    return value;
  }

  /// What f holds of each invariant at a point, reduced components included.
  Invariants content(const Invariants& invariant, std::span<const Pack> f, int point) const {
    Invariants value;
    for (int i = 0; i < count(); ++i) value[i] = invariant[i] * f[point];
    if (!grid_.reduced()) return value;
    Pack energy = grid_.reduced_energy(f)[point];
    for (int axis = grid_.axes(); axis < grid_.dof(); ++axis) {
      const Pack& u = target_.velocity[axis];
      energy += u * (u * f[point] - 2 * grid_.reduced_momentum(f, axis)[point]);
    }
    value[count() - 1] += energy * square(unit_);
    return value;
  }

 private:
  const VelocityGrid& grid_;
  const Moments& target_;
  Pack unit_;
};

/// Gaussian elimination; the matrix is near a positive definite one. Cells with no gain get zero.
Invariants solve(std::array<Invariants, most_invariants> matrix, Invariants right, int count) {
  for (int i = 0; i < count; ++i) {
    const Pack inverse = where(abs(matrix[i][i]) > 0, 1 / matrix[i][i], 0);
    for (int j = 0; j < count; ++j) matrix[i][j] *= inverse;
    right[i] *= inverse;
    for (int row = 0; row < count; ++row) {
      if (row == i) continue;
      const Pack factor = matrix[row][i];
      for (int j = 0; j < count; ++j) matrix[row][j] -= factor * matrix[i][j];
      right[row] -= factor * right[i];
    }
  }
  return right;
}

/// The multipliers that would supply what is `missing` if the gain were linear in them.
Invariants multipliers(const Frame& frame, int points, std::span<const Pack> gain, Invariants missing) {
  const int count = frame.count();
  std::array<Invariants, most_invariants> matrix{};
  for (int k = 0; k < points; ++k) {
    const Invariants invariant = frame.at(k), held = frame.content(invariant, gain, k);
    for (int i = 0; i < count; ++i) {
      missing[i] -= held[i];
      for (int j = 0; j < count; ++j) matrix[i][j] += held[i] * invariant[j];
    }
  }
  return solve(matrix, missing, count);
}

/// Gives the reduced components their momentum, without changing the energy in the target's frame. The gain takes it,
/// unless that would move it by over a thermal speed, and so leave it a negative temperature. Then all of f does.
void match_reduced_momentum(const Species& species, const Moments& target, Distribution gain, Distribution f) {
  const VelocityGrid& grid = species.grid;
  Pack gained = 0;
  for (int k = 0; k < grid.points(); ++k) gained += gain[k];
  for (int axis = grid.axes(); axis < grid.dof(); ++axis) {
    const Distribution momentum = grid.reduced_momentum(f, axis), energy = grid.reduced_energy(f);
    Pack missing = target.density * target.velocity[axis] / grid.cell_volume();
    for (const Pack& value : momentum) missing -= value;
    const Mask fits = abs(missing) <= gained * sqrt(target.temperature / species.mass);
    const Pack total = where(fits, gained, target.density / grid.cell_volume());
    const Pack share = where(total > 0, missing / total, 0);
    for (int k = 0; k < grid.points(); ++k) {
      const Pack taker = where(fits, gain[k], f[k]);
      momentum[k] += share * taker;
      energy[k] += 2 * target.velocity[axis] * share * taker;
    }
  }
}

Pack size_of(const Invariants& multiplier, int count) {
  Pack size = 0;
  for (int i = 0; i < count; ++i) size += abs(multiplier[i]);
  return size;
}

/// Tilts the gain until it holds what is `missing`, in the cells that are not `done`. A small last correction is
/// applied linearly, which makes it exact. Returns where it has succeeded.
Mask tilt(const Frame& frame, int points, const Invariants& missing, Distribution gain, Mask done) {
  constexpr int most_iterations = 30;
  const int count = frame.count();
  for (int iteration = 1; iteration <= most_iterations && !all(done); ++iteration) {
    const Invariants multiplier = multipliers(frame, points, gain, missing);
    const Pack size = size_of(multiplier, count);
    const Mask last = !(size > 1e-4);
    const bool linear = all(last | done);
    const Pack damping = where(done, 0, where(last, 1, 1 / max(1, 2 * size)));
    for (int k = 0; k < points; ++k) {
      const Invariants invariant = frame.at(k);
      Pack exponent = 0;
      for (int i = 0; i < count; ++i) exponent += multiplier[i] * invariant[i];
      exponent *= damping;
      const Pack factor = linear ? 1 + exponent : where(last, 1 + exponent, exp(min(exponent, 30)));
      for (std::size_t j = k; j < gain.size(); j += points) gain[j] *= factor;
    }
    done = done | last;
  }
  return done;
}

}  // namespace

/// No tilt may reach the target where the grid does not hold the gas. If collisions are rare there, f misses it by more
/// than so small a gain could make up, as when a force has pushed its tail against the end of the grid. The lost
/// particles then return in the shape of f, which is tilted if that changes it little. Otherwise f becomes the target's
/// discrete Maxwellian, unless it has as good as no collisions.
void add_conserving(const Species& species, const Moments& target, Distribution gain, Distribution f) {
  const VelocityGrid& grid = species.grid;
  const Frame frame(species, target);
  const int count = frame.count(), points = grid.points();
  const auto missing = [&] {
    Invariants lack{};
    lack[0] = target.density / grid.cell_volume();
    lack[count - 1] = lack[0] * grid.dof();
    for (int k = 0; k < points; ++k) {
      const Invariants held = frame.content(frame.at(k), f, k);
      for (int i = 0; i < count; ++i) lack[i] -= held[i];
    }
    return lack;
  };

  const Invariants lack = missing();
  const Mask done = tilt(frame, points, lack, gain, target.density <= 0);
  if (!all(done)) {
    constexpr double slight = 0.05, negligible = 1e-8;
    const Pack total = target.density / grid.cell_volume(), collided = lack[0] / total;
    for (int j = 0; j < grid.size(); ++j) {
      gain[j] = where(done, gain[j], f[j] / (1 - collided));
      f[j] = where(done, f[j], 0);
    }
    const Invariants whole = missing();
    const Mask near = (collided < 0.5) & (size_of(multipliers(frame, points, gain, whole), count) < slight);
    const Mask stays = done | near | (abs(collided) < negligible);
    thread_local Workspace workspace;
    relax(species, target, where(stays, 1, 0), gain, workspace);
    tilt(frame, points, whole, gain, done | !near);
  }
  for (int j = 0; j < grid.size(); ++j) f[j] += gain[j];
  if (grid.reduced()) match_reduced_momentum(species, target, gain, f);
}

}  // namespace skp

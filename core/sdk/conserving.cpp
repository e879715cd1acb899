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

/// Gives the reduced components their momentum, without changing the energy in the target's frame.
void match_reduced_momentum(const VelocityGrid& grid, const Moments& target, Distribution gain, Distribution f) {
  Pack total = 0;
  for (int k = 0; k < grid.points(); ++k) total += gain[k];
  for (int axis = grid.axes(); axis < grid.dof(); ++axis) {
    const Distribution momentum = grid.reduced_momentum(f, axis), energy = grid.reduced_energy(f);
    Pack missing = target.density * target.velocity[axis] / grid.cell_volume();
    for (const Pack& value : momentum) missing -= value;
    const Pack share = where(total > 0, missing / total, 0);
    for (int k = 0; k < grid.points(); ++k) {
      momentum[k] += share * gain[k];
      energy[k] += 2 * target.velocity[axis] * share * gain[k];
    }
  }
}

}  // namespace

void add_conserving(const Species& species, const Moments& target, Distribution gain, Distribution f) {
  const VelocityGrid& grid = species.grid;
  const Frame frame(species, target);
  const int count = frame.count(), points = grid.points();

  Invariants missing{};
  missing[0] = target.density / grid.cell_volume();
  missing[count - 1] = missing[0] * grid.dof();
  for (int k = 0; k < points; ++k) {
    const Invariants held = frame.content(frame.at(k), f, k);
    for (int i = 0; i < count; ++i) missing[i] -= held[i];
  }

  // A small last correction is applied linearly, which makes it exact.
  constexpr int most_iterations = 30;
  Mask done = target.density <= 0;
  for (int iteration = 1; !all(done); ++iteration) {
    const Invariants multiplier = multipliers(frame, points, gain, missing);
    Pack size = 0;
    for (int i = 0; i < count; ++i) size += abs(multiplier[i]);
    const Mask last = !(size > (iteration < most_iterations ? 1e-4 : HUGE_VAL));
    const bool linear = all(last | done);
    const Pack damping = where(done, 0, where(last, 1, 1 / max(1, 2 * size)));
    for (int k = 0; k < points; ++k) {
      const Invariants invariant = frame.at(k);
      Pack exponent = 0;
      for (int i = 0; i < count; ++i) exponent += multiplier[i] * invariant[i];
      exponent *= damping;
      const Pack factor = linear ? 1 + exponent : where(last, 1 + exponent, exp(min(exponent, 30)));
      for (int j = k; j < grid.size(); j += points) gain[j] *= factor;
    }
    done = done | last;
  }
  for (int j = 0; j < grid.size(); ++j) f[j] += gain[j];
  if (grid.reduced()) match_reduced_momentum(grid, target, gain, f);
}

}  // namespace skp

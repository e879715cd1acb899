// The Lorentz map as a sequence of shears, each of which shifts lines of the velocity grid.
#include "sdk/kernels/shift.hpp"

namespace skp {
namespace {

/// Tracks the mean velocity through the shears, each of which pivots on it.
class Shears {
 public:
  Shears(const VelocityGrid& grid, const VelocityMap& map, const Interpolation& interpolation, Distribution f)
      : grid_(grid), interpolation_(interpolation), f_(f), mean_(map.before) {}

  /// Turns the plane (a, b) anticlockwise, and leaves the means of a and b at the given values.
  void rotate(int a, int b, const Pack& half_tangent, const Pack& mean_a, const Pack& mean_b) {
    shear(a, b, -half_tangent, mean_[a]);
    shear(b, a, 2 * half_tangent / (1 + square(half_tangent)), mean_b);
    shear(a, b, -half_tangent, mean_a);
  }

 private:
  /// v_along ← v_along + slope (v_across − its mean) + the change in its own mean.
  void shear(int along, int across, const Pack& slope, const Pack& new_mean) {
    const int third = 3 - along - across;
    const double per_cell = 1 / grid_.axis(along).spacing();
    const Pack offset = (new_mean - mean_[along] - slope * mean_[across]) * per_cell, rate = slope * per_cell;
    for (int k = 0; k < grid_.axis(across).cells; ++k) {
      const Lines lines{f_.data() + static_cast<std::ptrdiff_t>(k) * grid_.stride(across), grid_.axis(along).cells,
                        grid_.stride(along), grid_.axes() == 3 ? grid_.axis(third).cells : grid_.components(),
                        grid_.stride(third)};
      shift_components(grid_, lines, offset + rate * grid_.axis(across).centre(k), interpolation_);
    }
    mean_[along] = new_mean;
  }

  const VelocityGrid& grid_;
  const Interpolation& interpolation_;
  Distribution f_;
  Vector mean_;
};

/// The tangents of half the angles about x, y and z whose rotations, in that order, make up the whole turn.
Vector euler_half_tangents(const Vector& turn) {
  // The rotation matrix of the quaternion (1, −turn), times its squared norm.
  const Pack x = -turn[0], y = -turn[1], z = -turn[2], norm = 1 + dot(turn, turn);
  const Pack r00 = 1 + x * x - y * y - z * z, r10 = 2 * (x * y + z);
  const Pack r20 = 2 * (x * z - y), r21 = 2 * (y * z + x), r22 = 1 - x * x - y * y + z * z;
  const Pack cosine = sqrt(square(r00) + square(r10));
  const Pack tiny = 1e-12 * norm;
  return {r21 / max(cosine + r22, tiny), -r20 / (norm + cosine), r10 / max(cosine + r00, tiny)};
}

}  // namespace

void accelerate(const VelocityGrid& grid, const VelocityMap& map, const Interpolation& interpolation, Distribution f) {
  if (grid.axes() == 1) {
    const Pack moved = (map.after[0] - map.before[0]) * (1 / grid.axis(0).spacing());
    shift_components(grid, {f.data(), grid.points(), 1, grid.components(), grid.points()}, moved, interpolation);
  } else {
    // Exchanging x and y is a reflection, which reverses the sense of the turn.
    const int x = map.first_axis == 0 ? 0 : 1, y = 1 - x;
    const double sense = x == 0 ? 1 : -1;
    const Vector turn{sense * map.turn[x], sense * map.turn[y], sense * map.turn[2]};
    const Vector half_tangent = grid.axes() == 3 ? euler_half_tangents(turn) : Vector{0, 0, -turn[2]};
    Shears shears(grid, map, interpolation, f);
    if (grid.axes() == 3) {
      shears.rotate(y, 2, half_tangent[0], map.before[y], map.before[2]);
      shears.rotate(2, x, half_tangent[1], map.after[2], map.before[x]);
    }
    shears.rotate(x, y, half_tangent[2], map.after[x], map.after[y]);
  }
  if (grid.reduced()) accelerate_reduced(grid, map, f);
}

}  // namespace skp

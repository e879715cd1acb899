// Arrays of plain numbers over three velocities, for one cell of the mesh.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <skp/grid.hpp>
#include <skp/workspace.hpp>
#include <span>
#include <utility>

/// The same arithmetic in wider registers, where the machine has them.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define LANDAU_KERNEL __attribute__((target_clones("avx2", "default"), flatten))
#else
#define LANDAU_KERNEL
#endif

namespace landau {

using Values = std::span<double>;
using ConstValues = std::span<const double>;
using Triple = std::array<double, 3>;
using Shape = std::array<int, 3>;

inline double dot(const Triple& a, const Triple& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline Triple minus(const Triple& a, const Triple& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline std::size_t count(const Shape& shape) { return static_cast<std::size_t>(shape[0]) * shape[1] * shape[2]; }

/// Equally spaced points, with the first axis varying fastest.
struct Lattice {
  Shape shape;
  Triple first, step;

  static Lattice of(const skp::VelocityGrid& grid) {
    Lattice lattice{};
    for (int axis = 0; axis < 3; ++axis) {
      lattice.shape[axis] = grid.axis(axis).cells;
      lattice.first[axis] = grid.axis(axis).centre(0);
      lattice.step[axis] = grid.axis(axis).spacing();
    }
    return lattice;
  }

  std::size_t size() const { return count(shape); }
  double at(int axis, int index) const { return first[axis] + index * step[axis]; }
  double last(int axis) const { return at(axis, shape[axis] - 1); }
  double cell_volume() const { return step[0] * step[1] * step[2]; }
  double widest_step() const { return std::max({step[0], step[1], step[2]}); }
  bool operator==(const Lattice&) const = default;
};

/// An array as seen along one axis: `outer` blocks of `length` slabs, each of `inner` neighbouring values.
struct Along {
  Along(const Shape& shape, int axis)
      : inner((axis > 0 ? shape[0] : 1) * (axis > 1 ? shape[1] : 1)),
        length(shape[axis]),
        outer(static_cast<std::ptrdiff_t>(count(shape)) / (inner * length)) {}

  std::ptrdiff_t inner, length, outer;
};

/// One species' fluid state.
struct Gas {
  double density = 0;
  Triple velocity{};
  double temperature = 0;
};

/// D and A in ∂f/∂t = ∇·(D ∇f − A f), at each point of a lattice.
struct Coefficients {
  enum Component { xx, yy, zz, xy, yz, xz, ax, ay, az, components };

  Coefficients(std::size_t size, skp::Scratch& scratch) {
    for (Values& values : of) values = scratch.take<double>(size);
  }

  std::array<Values, components> of;
};

/// Solves a small dense system in place, by elimination with row pivots. `matrix` is by rows, and is overwritten.
inline void solve_dense(Values matrix, Values right) {
  const std::size_t n = right.size();
  for (std::size_t i = 0; i < n; ++i) {
    std::size_t pivot = i;
    for (std::size_t row = i + 1; row < n; ++row)
      pivot = std::abs(matrix[row * n + i]) > std::abs(matrix[pivot * n + i]) ? row : pivot;
    for (std::size_t j = 0; j < n; ++j) std::swap(matrix[i * n + j], matrix[pivot * n + j]);
    std::swap(right[i], right[pivot]);
    for (std::size_t row = 0; row < n; ++row) {
      const double factor = row == i ? 0 : matrix[row * n + i] / matrix[i * n + i];
      for (std::size_t j = 0; j < n; ++j) matrix[row * n + j] -= factor * matrix[i * n + j];
      right[row] -= factor * right[i];
    }
  }
  for (std::size_t i = 0; i < n; ++i) right[i] /= matrix[i * n + i];
}

}  // namespace landau

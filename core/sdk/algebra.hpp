#pragma once

#include "skp/moments.hpp"

// Not in the SDK's headers, where they could clash with a plugin's own operators.
namespace skp {

inline Vector operator+(const Vector& a, const Vector& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Vector operator*(const Pack& factor, const Vector& a) { return {factor * a[0], factor * a[1], factor * a[2]}; }
inline Vector& operator+=(Vector& a, const Vector& b) { return a = a + b; }
inline Vector cross(const Vector& a, const Vector& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline Conserved& operator+=(Conserved& a, const Conserved& b) {
  return a = {a.density + b.density, a.flow + b.flow, a.energy + b.energy};
}

/// 1 up to `full`, and then smoothly down to 0 at `none`.
inline Pack fade(const Pack& value, double full, double none) {
  const Pack t = where(value < none, min((none - value) * (1 / (none - full)), 1), 0);
  return t * t * (3 - 2 * t);
}

/// A 3 × 3 matrix in each cell, by columns.
struct Matrix {
  std::array<Vector, 3> column{};

  static Matrix identity() { return {{Vector{1, 0, 0}, Vector{0, 1, 0}, Vector{0, 0, 1}}}; }

  Vector operator*(const Vector& x) const { return x[0] * column[0] + x[1] * column[1] + x[2] * column[2]; }
  Matrix operator*(const Matrix& b) const { return {{*this * b.column[0], *this * b.column[1], *this * b.column[2]}}; }
  void add(const Pack& factor, const Matrix& b) {
    for (int k = 0; k < 3; ++k) column[k] += factor * b.column[k];
  }

  Matrix inverse() const {
    const std::array rows{cross(column[1], column[2]), cross(column[2], column[0]), cross(column[0], column[1])};
    const Pack scale = 1 / dot(column[0], rows[0]);
    Matrix result;
    for (int k = 0; k < 3; ++k) result.column[k] = scale * Vector{rows[0][k], rows[1][k], rows[2][k]};
    return result;
  }
};

}  // namespace skp

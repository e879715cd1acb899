#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>

#include "skp/api.hpp"

namespace skp {

/// The number of mesh cells in a batch.
inline constexpr int lanes = 8;

namespace detail {

/// GCC would unroll such a short loop first, and then often fail to vectorize what is left.
template <class Act>
[[gnu::always_inline]] inline void for_cells(Act&& act) {
#ifndef __clang__
#pragma GCC unroll 4
#endif
  for (int cell = 0; cell < lanes; ++cell) act(cell);
}

}  // namespace detail

/// One number for each cell of a batch. Arithmetic acts on all cells at once, so a formula written for one
/// cell serves the batch. Use `where` in place of `if`, or `pack[lane]` to reach a single cell.
struct alignas(lanes * sizeof(double)) Pack {
  std::array<double, lanes> lane;

  Pack() = default;
  /// Implicit, so that `2 * pack` reads as it should.
  Pack(double value) {
    detail::for_cells([&](int cell) { lane[cell] = value; });
  }

  double& operator[](int cell) { return lane[cell]; }
  double operator[](int cell) const { return lane[cell]; }
};

/// The outcome of a comparison in each cell of a batch.
struct alignas(Pack) Mask {
  std::array<std::int64_t, lanes> lane{};

  bool operator[](int cell) const { return lane[cell] != 0; }
};

/// A vector in space or velocity, for each cell of a batch.
using Vector = std::array<Pack, 3>;

/// Applies a function of plain numbers cell by cell: `each([](double x) { return std::erf(x); }, pack)`.
template <class Function, class... Packs>
[[gnu::always_inline]] inline Pack each(Function function, const Packs&... packs) {
  Pack result;
  detail::for_cells([&](int cell) { result[cell] = function(packs[cell]...); });
  return result;
}

/// The same for a function that returns true or false.
template <class Predicate, class... Packs>
[[gnu::always_inline]] inline Mask holds(Predicate predicate, const Packs&... packs) {
  Mask result;
  for (int cell = 0; cell < lanes; ++cell) result.lane[cell] = predicate(packs[cell]...) ? -1 : 0;
  return result;
}

/// Compilers vectorize no choice between integers for the baseline instruction set. So masks are made from sign bits,
/// and applied bit by bit.
namespace detail {

inline std::uint64_t bits(double value) { return std::bit_cast<std::uint64_t>(value); }
inline std::uint64_t all_if_negative(std::uint64_t word) { return -(word >> 63U); }
inline std::uint64_t all_unless_zero(std::uint64_t word) { return all_if_negative(word | -word); }

template <class OfCell>
[[gnu::always_inline]] inline Mask mask_of(OfCell of_cell) {
  Mask result;
  for_cells([&](int cell) { result.lane[cell] = static_cast<std::int64_t>(of_cell(cell)); });
  return result;
}

template <class Order>
[[gnu::always_inline]] inline Mask compare(Order order, const Pack& a, const Pack& b) {
  const Pack sign = each([&](double x, double y) { return order(x, y) ? -1.0 : 0.0; }, a, b);
  return mask_of([&](int cell) { return all_if_negative(bits(sign[cell])); });
}

}  // namespace detail

inline Pack operator+(const Pack& a, const Pack& b) { return each(std::plus{}, a, b); }
inline Pack operator-(const Pack& a, const Pack& b) { return each(std::minus{}, a, b); }
inline Pack operator*(const Pack& a, const Pack& b) { return each(std::multiplies{}, a, b); }
inline Pack operator/(const Pack& a, const Pack& b) { return each(std::divides{}, a, b); }
inline Pack operator-(const Pack& a) { return each(std::negate{}, a); }
inline Pack& operator+=(Pack& a, const Pack& b) { return a = a + b; }
inline Pack& operator-=(Pack& a, const Pack& b) { return a = a - b; }
inline Pack& operator*=(Pack& a, const Pack& b) { return a = a * b; }
inline Pack& operator/=(Pack& a, const Pack& b) { return a = a / b; }

inline Mask operator<(const Pack& a, const Pack& b) { return detail::compare(std::less{}, a, b); }
inline Mask operator>(const Pack& a, const Pack& b) { return b < a; }
inline Mask operator<=(const Pack& a, const Pack& b) { return detail::compare(std::less_equal{}, a, b); }
inline Mask operator>=(const Pack& a, const Pack& b) { return b <= a; }
inline Mask operator&(const Mask& a, const Mask& b) {
  return detail::mask_of(
      [&](int k) { return detail::all_unless_zero(a.lane[k]) & detail::all_unless_zero(b.lane[k]); });
}
inline Mask operator|(const Mask& a, const Mask& b) {
  return detail::mask_of([&](int k) { return detail::all_unless_zero(a.lane[k] | b.lane[k]); });
}
inline Mask operator!(const Mask& a) {
  return detail::mask_of([&](int k) { return ~detail::all_unless_zero(a.lane[k]); });
}

inline bool any(const Mask& mask) {
  std::int64_t bits = 0;
  detail::for_cells([&](int cell) { bits |= mask.lane[cell]; });
  return bits != 0;
}
inline bool all(const Mask& mask) { return !any(!mask); }

/// `yes` in the cells where the condition holds, `no` in the others.
inline Pack where(const Mask& condition, const Pack& yes, const Pack& no) {
  Pack result;
  detail::for_cells([&](int cell) {
    const std::uint64_t holds = detail::all_unless_zero(condition.lane[cell]);
    result[cell] = std::bit_cast<double>((detail::bits(yes[cell]) & holds) | (detail::bits(no[cell]) & ~holds));
  });
  return result;
}

inline Pack square(const Pack& a) { return a * a; }
inline Pack min(const Pack& a, const Pack& b) {
  return each([](double x, double y) { return y < x ? y : x; }, a, b);
}
inline Pack max(const Pack& a, const Pack& b) {
  return each([](double x, double y) { return x < y ? y : x; }, a, b);
}
inline Pack abs(const Pack& a) {
  return each([](double x) { return std::abs(x); }, a);
}
inline Pack sqrt(const Pack& a) {
  return each([](double x) { return std::sqrt(x); }, a);
}
inline Pack sin(const Pack& a) {
  return each([](double x) { return std::sin(x); }, a);
}
inline Pack cos(const Pack& a) {
  return each([](double x) { return std::cos(x); }, a);
}
inline Pack pow(const Pack& base, const Pack& exponent) {
  return each([](double x, double y) { return std::pow(x, y); }, base, exponent);
}
SKP_API Pack exp(const Pack& a);
SKP_API Pack expm1(const Pack& a);
SKP_API Pack log(const Pack& a);

inline Pack dot(const Vector& a, const Vector& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline Vector operator-(const Vector& a, const Vector& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }

}  // namespace skp

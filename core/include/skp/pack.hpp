#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <functional>

#include "skp/api.hpp"

namespace skp {

/// The number of mesh cells in a batch.
inline constexpr int lanes = 8;

/// One number for each cell of a batch. Arithmetic acts on all cells at once, so a formula written for one
/// cell serves the batch. Use `where` in place of `if`, or `pack[lane]` to reach a single cell.
struct alignas(lanes * sizeof(double)) Pack {
  std::array<double, lanes> lane;

  Pack() = default;
  Pack(double value) { lane.fill(value); }  // Implicit, so that `2 * pack` reads as it should.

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
  for (int cell = 0; cell < lanes; ++cell) result[cell] = function(packs[cell]...);
  return result;
}

/// The same for a function that returns true or false.
template <class Predicate, class... Packs>
[[gnu::always_inline]] inline Mask holds(Predicate predicate, const Packs&... packs) {
  Mask result;
  for (int cell = 0; cell < lanes; ++cell) result.lane[cell] = predicate(packs[cell]...) ? -1 : 0;
  return result;
}

/// Compilers do not vectorize comparisons and choices for the baseline instruction set, so these take two cells at a
/// time.
namespace detail {

using Numbers = double __attribute__((vector_size(16), may_alias));
using Bits = std::int64_t __attribute__((vector_size(16), may_alias));
using Words = std::int32_t __attribute__((vector_size(16), may_alias));

inline const Numbers* pairs(const Pack& pack) { return reinterpret_cast<const Numbers*>(pack.lane.data()); }
/// All bits set where the mask is false.
inline Bits fails(const Mask& mask, int pair) {
  const Words zero = reinterpret_cast<const Words*>(mask.lane.data())[pair] == 0;
  return reinterpret_cast<Bits>(zero & Words{zero[1], zero[0], zero[3], zero[2]});
}

template <class Result, class OfPair>
[[gnu::always_inline]] inline Result by_pairs(OfPair of_pair) {
  Result result;
  for (int pair = 0; pair < lanes / 2; ++pair)
    reinterpret_cast<Bits*>(result.lane.data())[pair] = reinterpret_cast<Bits>(of_pair(pair));
  return result;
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

inline Mask operator<(const Pack& a, const Pack& b) {
  return detail::by_pairs<Mask>([&](int k) { return detail::pairs(a)[k] < detail::pairs(b)[k]; });
}
inline Mask operator>(const Pack& a, const Pack& b) { return b < a; }
inline Mask operator<=(const Pack& a, const Pack& b) {
  return detail::by_pairs<Mask>([&](int k) { return detail::pairs(a)[k] <= detail::pairs(b)[k]; });
}
inline Mask operator>=(const Pack& a, const Pack& b) { return b <= a; }
inline Mask operator&(const Mask& a, const Mask& b) {
  return detail::by_pairs<Mask>([&](int k) { return ~(detail::fails(a, k) | detail::fails(b, k)); });
}
inline Mask operator|(const Mask& a, const Mask& b) {
  return detail::by_pairs<Mask>([&](int k) { return ~(detail::fails(a, k) & detail::fails(b, k)); });
}
inline Mask operator!(const Mask& a) {
  return detail::by_pairs<Mask>([&](int k) { return detail::fails(a, k); });
}

inline bool any(const Mask& mask) {
  detail::Bits bits{};
  for (int pair = 0; pair < lanes / 2; ++pair) bits |= reinterpret_cast<const detail::Bits*>(mask.lane.data())[pair];
  return (bits[0] | bits[1]) != 0;
}
inline bool all(const Mask& mask) { return !any(!mask); }

/// `yes` in the cells where the condition holds, `no` in the others.
inline Pack where(const Mask& condition, const Pack& yes, const Pack& no) {
  return detail::by_pairs<Pack>([&](int k) {
    const detail::Bits fails = detail::fails(condition, k);
    return (reinterpret_cast<detail::Bits>(detail::pairs(yes)[k]) & ~fails) |
           (reinterpret_cast<detail::Bits>(detail::pairs(no)[k]) & fails);
  });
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

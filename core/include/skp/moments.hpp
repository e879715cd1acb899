#pragma once

#include <array>
#include <span>

#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// The integrals of f, v f and |v|² f. Being linear in f, they can be taken of chaos coefficients too.
struct Conserved {
  Pack density;
  Vector flow;
  Pack energy;
};
inline constexpr int conserved_size = sizeof(Conserved) / sizeof(Pack);

SKP_API Conserved conserved_moments(const VelocityGrid& grid, std::span<const Pack> f);
SKP_API Conserved conserved_moments(const Species& species, const Moments& moments);

/// Converts to density, velocity and temperature. A cell whose density and internal energy are within `vacuum`
/// of zero is empty, and gets the density 0. Returns a bit per cell, set where the state is worse than that:
/// negative, or not finite.
SKP_API unsigned to_moments(const Species& species, const Conserved& conserved, double vacuum, Moments& moments);

/// The density, velocity and temperature of a distribution.
SKP_API Moments moments_of(const Species& species, std::span<const Pack> f);

/// f ← survival f + (1 − survival) M. The Maxwellian M has exactly the given moments on the truncated grid, and is
/// positive whenever the grid can hold such moments. Where the survival is 0, f is not read.
SKP_API void relax(const Species& species, const Moments& moments, const Pack& survival, Distribution f,
                   Workspace& workspace);

/// A species' f, integrated over the components with no grid, at a velocity that need not be a point of its grid, such
/// as one of another species. It is linear between the points, and falls to 0 beyond them.
SKP_API Pack distribution_at(const VelocityGrid& grid, std::span<const Pack> f, const std::array<double, 3>& velocity);

/// f ← M.
inline void maxwellian(const Species& species, const Moments& moments, Distribution f, Workspace& workspace) {
  relax(species, moments, 0, f, workspace);
}

/// f ← f + gain exp(a + b·v + c |v|²), with a, b and c such that f ends with the target's moments. This makes any
/// loss-and-gain model conservative and keeps it positive. `gain` is overwritten. Where the grid does not hold
/// the gas, so that no such a, b and c exist, f keeps its shape if that nearly fits, and else becomes a Maxwellian.
SKP_API void add_conserving(const Species& species, const Moments& target, Distribution gain, Distribution f);

}  // namespace skp

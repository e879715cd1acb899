#pragma once

#include <span>

#include "skp/plasma.hpp"

// The fluid state at a face, by the method of van Leer and Hancock: limited slopes, half a step of Euler's equations,
// and a Riemann problem. Unlike the moments of two half Maxwellians, it leaves a contact at rest.
//
// Species that friction or the field holds together share their sound waves. So each species' waves are those of its
// mixture: itself, and a share of each of the others.
namespace skp {

/// How tightly a cell's species are held together.
struct Mixtures {
  std::span<Pack> share;  ///< of species r in the mixture of a, at a × species + r
  std::span<Pack> loose;  ///< by species: 1 if a slip outlasts the step, and 0 if friction removes it
};
/// `friction` is as `CollisionModel::friction_rates` gives it, or empty. `shielded` lets the field count.
void find_mixtures(const Plasma& plasma, std::span<const Moments> cell, std::span<const Pack> friction, double dt,
                   double spacing, bool shielded, const Mixtures& mixtures);

/// A species at a cell's two faces, at the middle of the step.
struct Edges {
  Moments lower, upper;
};
/// `cells` are the one below, the cell itself, and the one above, each by species.
void extrapolate(const Plasma& plasma, int axis, double dt_over_dx,
                 const std::array<std::span<const Moments>, 3>& cells, const Mixtures& mixtures,
                 std::span<Edges> edges);

/// A cell, as one of its faces sees it.
struct Side {
  std::span<const Edges> edges;
  Mixtures mixtures;
};
/// The states that the waves between two cells leave at their face; next to a vacuum the density is 0. `jump` is the
/// strength of those waves, from 0 in smooth flow or at a contact to 1 at a vacuum. `current` is the one that has
/// just driven E, or null.
void meet(const Plasma& plasma, int axis, const Side& left, const Side& right, const Pack* current,
          std::span<Moments> face, std::span<Pack> jump);

}  // namespace skp

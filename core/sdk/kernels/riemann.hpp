#pragma once

#include "sdk/kernels/records.hpp"

// The fluid state at a face, by the method of van Leer and Hancock: limited slopes, half a step of Euler's equations,
// and a Riemann problem. Unlike the moments of two half Maxwellians, it leaves a contact at rest.
//
// Species that friction or the field holds together share their sound waves. So each species' waves are those of its
// mixture: itself, and a share of each of the others.
namespace skp {

/// The first of a run of cells, with its neighbours.
struct CellRun {
  const Plasma& plasma;
  int axis;
  double dt;
  Run run;
  CellRecord below, cell, above;
};

/// Sets `share` and `loose`. The two flags let friction and the field count.
void find_mixtures(const CellRun& cells, bool friction, bool shielded);
/// Sets the `edges`.
void extrapolate(const CellRun& cells);
/// Sets the `equilibria` that the waves between two cells leave, and their `jump`. Next to a vacuum the density is 0.
void meet(const FaceRun& faces, bool has_current);

}  // namespace skp

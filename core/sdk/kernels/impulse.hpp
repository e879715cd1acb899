#pragma once

#include "sdk/kernels/face_gas.hpp"
#include "sdk/kernels/riemann.hpp"
#include "skp/flux_scheme.hpp"

// What the field does at a face that is wider than the Debye length. The spans are by species.
namespace skp {

/// Sets each gas's `density` and `velocity` from its two parts, with no `change` yet.
void mix_gases(int axis, std::span<FaceGas> gases);

struct Shielding {
  const Plasma& plasma;
  int axis;
  double dt;
  bool quasineutral;
  bool of_ampere;  ///< whether the current is the one that has just driven E, or that of the cells' streaming
  const Pack& current;
  const Pack& zigzag;  ///< the third difference of the charge
  const Side &left, &right;
};
/// Adds the impulse that brings the face's current to the given one. `unshielded` is multiplied by the share of their
/// difference that stays.
void shield_face(const Shielding& job, std::span<FaceGas> gases, Pack& unshielded);

/// Hands each `change` to the Maxwellian and the `nudge`, and finds the current that results, but for that of the
/// `fluids`.
void share_out_changes(const Plasma& plasma, int axis, std::span<FaceGas> gases, SpeciesSet fluids, Pack& current);

}  // namespace skp

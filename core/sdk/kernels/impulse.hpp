#pragma once

#include "sdk/kernels/records.hpp"

// What the field does at a face that is wider than the Debye length.
namespace skp {

/// Gives each gas its equilibrium, and its `density` and `velocity` from its two parts, with no `change` yet.
void mix_gases(const FaceRun& faces);

struct Shielding {
  bool quasineutral;
  bool of_ampere;  ///< whether the current is the one that has just driven E, or that of the cells' streaming
  bool has_mixtures;
};
/// Adds the impulse that brings the face's current to that one.
void shield_faces(const FaceRun& faces, const Shielding& how);

/// Hands each `change` to the Maxwellian and the `nudge`, and sets the Sheath.
void share_out_changes(const FaceRun& faces, SpeciesSet fluids);

}  // namespace skp

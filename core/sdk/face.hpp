#pragma once

#include <span>

#include "sdk/kernels/face_gas.hpp"
#include "sdk/kernels/riemann.hpp"
#include "sdk/sheath.hpp"
#include "skp/kinetic_flux.hpp"

namespace skp {

/// What a face takes from the cells around it, at one quadrature point.
struct Surroundings {
  Side left, right;                    ///< with no edges if the equilibrium is that of f_free
  std::span<const Pack> acceleration;  ///< by species, from the field; empty if there is none
  Pack streaming_current;              ///< that of the cells, at the face and the middle of the step
  Pack ampere_current;                 ///< the one that has just driven E
  Pack zigzag;                         ///< the third difference of the charge
};

/// Works out what collisions and the field do to the particles that cross a face, on their moments.
class Face {
 public:
  Face(const KineticFlux& flux, const Pencil& pencil, const Sample& sample, double dt, std::span<FaceGas> gases);

  /// First, each gas's equilibrium and survivals. With no edges around, that takes its `free` moments. `frequency` is
  /// by species, and if empty is found from the equilibrium.
  void find_equilibrium(const Surroundings& around, std::span<const Pack> frequency);
  /// Then, with the `free` moments, what friction and the field do.
  Sheath settle(const Surroundings& around);

 private:
  void find_slips(const Surroundings& around);

  const KineticFlux& flux_;
  const Pencil& pencil_;
  const Sample& sample_;
  const Plasma& plasma_;
  double dt_;
  int axis_;
  int species_;
  std::span<FaceGas> gases_;
  Scratch scratch_;
  std::span<Moments> equilibria_;
};

}  // namespace skp

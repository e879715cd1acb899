#pragma once

#include "sdk/kernels/face_gas.hpp"
#include "sdk/kernels/riemann.hpp"
#include "skp/flux_scheme.hpp"

// What crosses a face, from moments alone: the velocity integrals of KineticFlux in closed form.
namespace skp {

/// One species at a face on the fluid path.
struct GasFace {
  const Species& species;
  int axis;
  double dt;
  double spacing;
  const Edges &left, &right;
};

/// Takes f_free as the half Maxwellians that leave the two edges, and finds `gas.free` and their `flux`. A survival
/// too small to matter becomes 0, which spares that work. Before that, `memory` gets the times for which the gas
/// remembers its gradients, for the stress and the heat flux. Returns a bit for each lane in which it is no fluid.
unsigned stream_halves(const GasFace& face, const TransportRates& rates, FaceGas& gas, Conserved& flux,
                       std::array<Pack, 2>& memory);

/// Makes that flux the one of all of f_face, with its stress and heat flux, times dt / dx. `across` has the two rows
/// from `FluidRows::strain` on, or is null.
void complete_flux(const GasFace& face, const FaceGas& gas, const std::array<Pack, 2>& memory, const Pack* across,
                   Conserved& flux);

}  // namespace skp

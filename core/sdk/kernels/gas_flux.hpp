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

/// What carries momentum and heat down their gradients.
struct Diffusion {
  Pack stress_time, heat_time;  ///< for which the gas remembers a gradient
  Pack streaming;               ///< a share of f_free so small that it acts only on the jump between the edges
};

/// Takes f_free as the half Maxwellians that leave the two edges, and finds `gas.free` and their `flux`. A small
/// survival moves to `diffusion`, which spares that work. Returns a bit for each lane in which the gas is no fluid.
unsigned stream_halves(const GasFace& face, const TransportRates& rates, FaceGas& gas, Conserved& flux,
                       Diffusion& diffusion);

/// Makes that flux the one of all of f_face, with its stress and heat flux, times dt / dx. `across` has the two rows
/// from `FluidRows::strain` on, or is null.
void complete_flux(const GasFace& face, const FaceGas& gas, const Diffusion& diffusion, const Pack* across,
                   Conserved& flux);

}  // namespace skp

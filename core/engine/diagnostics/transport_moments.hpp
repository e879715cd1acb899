#pragma once

#include "solver/stepper.hpp"

namespace skp {

/// m ∫ c c f in the order xx, yy, zz, xy, yz, xz, and m/2 ∫ c |c|² f, where c is the velocity relative to the mean.
struct TransportMoments {
  std::array<Pack, 6> stress{};
  Vector heat_flux{};
};

/// Of one species at a point of a view; for a fluid, by the laws of Navier, Stokes and Fourier. `stored` and `gas` are
/// those of the view at that point, or null.
TransportMoments transport_moments(const BatchView& view, int point, int species, Pack* stored, const FluidRows& rows,
                                   const Pack* gas);

}  // namespace skp

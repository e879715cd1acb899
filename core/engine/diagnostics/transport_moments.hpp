#pragma once

#include "solver/stepper.hpp"

namespace skp {

/// m ∫ c c f in the order xx, yy, zz, xy, yz, xz, and m/2 ∫ c |c|² f, where c is the velocity relative to the mean.
struct TransportMoments {
  std::array<Pack, 6> stress{};
  Vector heat_flux{};
};

/// Of one species at a point of a view that has f. `stored` is the view's stored f at that point.
TransportMoments transport_moments(const BatchView& view, int point, int species, Pack* stored);
/// The same of a fluid, by the laws of Navier, Stokes and Fourier. `gas` is its rows at that point.
TransportMoments transport_moments(const BatchView& view, int point, int species, const FluidRows& rows,
                                   const Pack* gas);

}  // namespace skp

#pragma once

#include "sdk/kernels/records.hpp"

// What crosses a face, from moments alone: the velocity integrals of KineticFlux in closed form.
namespace skp {

/// One of the fluids in a run of faces.
struct GasFace {
  const FaceRun& faces;
  int species;
  const FluidRows& rows;
  std::size_t first_row;  ///< of its own in `CellRecord::rows`
  Pack* carried;          ///< its own in `FaceRecord::carried`
};

/// Takes f_free as the half Maxwellians that leave the two edges, and finds `FaceGas::free` and their flux. A small
/// survival moves to the Diffusion, which spares that work. Returns whether it has marked any face as `thin`.
bool stream_halves(const GasFace& gas, const TransportRates& rates);

/// Makes that flux the one of all of f_face, with its stress and heat flux, times dt / dx. Adds the slopes of the left
/// cell, which are central differences with the one `below` it.
void complete_flux(const GasFace& gas, const CellRecord& below);

/// Updates the rows of a cell from what the faces before and after it have `carried`.
void update_rows(const FluidRows& rows, int axis, std::size_t fluids, const Pack* before, const Pack* after,
                 Pack* cell);

/// The size of a fluid's part of `carried`.
inline int carried_size(const FluidRows& rows) { return rows.slopes(rows.has_slopes ? 1 : 0); }

}  // namespace skp

#pragma once

#include "sdk/kernels/records.hpp"

// The small steps that lead from a sweep's cells to the state at its faces.
namespace skp {

/// A species' Conserved moments in a record. A fluid's rows start at `first_row`.
inline Conserved& conserved_in(const CellRecord& cell, const FluidRows& fluids, int species, std::size_t first_row) {
  return fluids.has(species) ? *reinterpret_cast<Conserved*>(&cell.rows[first_row]) : cell.conserved[species];
}

/// Sets a run of cells' `electric` sums, and their `moments` if asked. `first_rows` is by species.
void describe_cells(const Pencil& pencil, const Plasma& plasma, const Run& run, const CellRecord& cell,
                    std::span<const int> first_rows, bool with_moments);

/// Sets the currents and the zigzag of faces, from the two cells on each side. `current_row` is negative if there is
/// none.
void find_currents(const FaceRun& faces, const CellRecord& below, const CellRecord& above, bool quasineutral,
                   int current_row);

/// Gives each gas its equilibrium. Raises its survivals to what a shock or a vacuum asks for; with no Riemann problem,
/// only an empty face does.
void bound_survivals(const FaceRun& faces, bool riemann);

}  // namespace skp

#pragma once

#include "skp/field_solver.hpp"

namespace skp {

/// Sets Ex (and Ey in 2D) to the curl-free field with div E = σ / ε, by Fourier series, on a patch that covers the
/// whole mesh. It takes O(N log N) operations for any number of cells.
///
/// A reflecting wall is an insulated conductor: it has no tangential field and no net charge, unless the plasma has
/// one and no open end lets that flux out. Walls that meet are one conductor. Open ends (outflow, fixed) share the flux
/// of the net charge equally, and it is uniform along each.
SKP_API void solve_gauss_law(const Mesh& mesh, const FieldPatch& patch, Workspace& workspace);

}  // namespace skp

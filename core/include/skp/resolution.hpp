// Whether the mesh and the velocity grids can represent a profile. Each check evaluates it between the cell centres,
// up to a few million times, and returns what is wrong with a remedy, ready for `Parameters::caution`.
#pragma once

#include <optional>
#include <string>

#include "skp/grid.hpp"
#include "skp/parameters.hpp"

namespace skp {

/// Finds a peak or a wave that is finer than the cells, a slab that gets too few or too many of them, or a wave that
/// does not fit a periodic box. A lone jump is no fault. Where the profile does not matter, it may return NaN.
SKP_API std::optional<std::string> fault_on_mesh(const Profile& profile, const Mesh& mesh);

/// The same for a phase-space density, which may also have a beam that is too narrow for the velocity grid or beyond
/// it.
SKP_API std::optional<std::string> fault_in_phase_space(const Profile& f, const Mesh& mesh, const VelocityGrid& grid);

/// Finds a divergence of the magnetic field itself, however coarse the mesh is. An empty profile stands for zero.
SKP_API std::optional<std::string> fault_in_divergence(const Profile& bx, const Profile& by, const Mesh& mesh);

}  // namespace skp

#pragma once

#include <span>

#include "skp/flux_scheme.hpp"

namespace skp {

/// What the electric field asks of a face, at one quadrature point.
struct Sheath {
  Pack current{};   ///< that the kinetic species should carry across
  Pack strength{};  ///< the share of any other current that the field stops
};

/// Brings the current of a face's f to that of its sheaths, which are by point. It only holds particles back, so no
/// cell gives away more than before.
void hold_back(const Pencil& pencil, std::span<const Sheath> sheaths, Layers face);

}  // namespace skp

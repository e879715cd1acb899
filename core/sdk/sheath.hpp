#pragma once

#include <span>

#include "sdk/kernels/records.hpp"

namespace skp {

/// Brings the current of a face's f to that of its sheaths, which are by point. It only holds particles back, so no
/// cell gives away more than before.
void hold_back(const Pencil& pencil, std::span<const Sheath> sheaths, Layers face);

}  // namespace skp

#pragma once

#include "solver/model.hpp"

namespace skp {

/// Finds the keys that this choice of components ignores, lets the initial condition inspect itself, and settles the
/// case's warnings. The initial state must have been surveyed.
void review_case(Case& c, const Model& model, bool uses_cfl);

}  // namespace skp

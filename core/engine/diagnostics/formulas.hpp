// The expressions in x, y and t that drive a run, looked at before it starts.
#pragma once

#include "solver/model.hpp"

namespace skp {

/// Refuses a value outside its range, and cautions against one that the mesh does not resolve. Returns times
/// all through the run, with those at which each is strongest.
std::vector<double> check_formulas(Case& c, const Model& model);

struct Pace {
  double step;
  double frequency = 0;  ///< of the fastest one that is smooth in time
};

/// Finds a step that follows them in time, unless the case sets its own, and warns if the result does not.
Pace follow_formulas(Case& c, const Model& model, double step);

}  // namespace skp

#pragma once

#include "parallel/decomposition.hpp"
#include "solver/model.hpp"

namespace skp {

/// Adds to `c.warnings` what makes the deviations zero although the case has random inputs: a design that is too small
/// to vary, or an input that expressions name but that changes nothing. All ranks call it, after the survey.
/// Returns whether an input has an effect that none of the samples shows.
bool review_random_inputs(Case& c, const Model& model, const Decomposition& decomposition);

}  // namespace skp

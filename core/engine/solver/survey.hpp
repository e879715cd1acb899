#pragma once

#include <vector>

#include "parallel/decomposition.hpp"
#include "solver/scales.hpp"

namespace skp {

/// What a pass over the whole initial state finds. It stores none of it, and so comes before anything is written.
struct Survey {
  Scales scales;
  std::vector<double> edge_mass;  ///< for each species, the two sums of `add_edge_mass`
  double longest_step = 0;        ///< no step of the run is longer
  double bounce_frequency = 0;    ///< for these two, see OutsideSurvey
  double contested_rate = 0;
  std::vector<double> least_fluid_step{};  ///< by species, at the start
};

/// Also sets the model's tolerances, background charge and initial extremes, and the case's warnings. Refuses an
/// unphysical state, and an unstable step.
Survey survey_initial_state(Case& c, Model& model, const Decomposition& decomposition);

/// The same for the members that the model has gained, from `first` on. It sets their background charge alone, so the
/// scheme stays the same for all. Returns the longest step that they allow.
double survey_further(Case& c, Model& model, const Decomposition& decomposition, int first);

}  // namespace skp

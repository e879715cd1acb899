#pragma once

#include <optional>

#include "diagnostics/gauges.hpp"
#include "run/problem.hpp"

namespace skp {

/// The most values that a rehearsal records.
inline constexpr double rehearsal_values = 0x1p21;

/// The statistics of the initial state alone, by the adaptive method, as far as a small share of the run's work takes
/// it. They are on the root. Empty if that is too little, or the initial state is certain.
std::optional<Gauges> rehearse(const Problem& problem, const RecordShape& shape, const Wanted& wanted);

}  // namespace skp

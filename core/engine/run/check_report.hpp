#pragma once

#include <string>

#include "run/problem.hpp"

namespace skp {

/// What --check prints: the parameters, the random inputs, the derived scales, the step and the cost.
std::string check_report(const Problem& problem);

}  // namespace skp

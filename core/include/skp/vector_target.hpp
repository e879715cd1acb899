#pragma once

#include <string>
#include <vector>

#include "skp/api.hpp"

namespace skp {

/// The instruction sets that the kernels were built for and this processor runs, best first.
SKP_API std::vector<std::string> vector_targets();

/// The one in use: the best, unless another was selected.
SKP_API std::string vector_target();

/// Selects one of `vector_targets()` for the whole process. Call it while no kernel runs.
SKP_API void select_vector_target(const std::string& name);

}  // namespace skp

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace skp {

/// Refuses, on all ranks, if any has other `parts` than the root, and names the first that differs. `what` is plural,
/// as in "arguments". A rank with no `parts` goes by the root's.
void require_same_run(const Communicator& world, const std::string& what,
                      const std::optional<std::vector<std::string>>& parts);

}  // namespace skp

#pragma once

#include "case/case.hpp"
#include "output/inventory.hpp"

namespace skp {

/// Every name that a run of the case may write. `kept` has the texts of the checkpoint that it restarts from, if any.
Inventory planned_files(const Case& c, const std::optional<Extensions>& writer,
                        const std::map<std::string, std::string>& kept);

}  // namespace skp

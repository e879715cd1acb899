#pragma once

#include "case/case.hpp"

namespace skp {

/// Reads a table's `type`, then the keys that the component declares, and the core's `own` keys in that table.
/// `fallback` is the type if the case gives none; "none" is allowed for collisions and fields.
ComponentChoice read_component(Case& c, const Registry& registry, Kind kind, const std::string& fallback = "",
                               const std::vector<Parameter>& own = {});

/// Reads [random.NAME] for each name, and constructs its basis.
void read_random_inputs(Case& c, const Registry& registry, const std::vector<std::string>& names);

}  // namespace skp

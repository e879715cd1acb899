#pragma once

#include <string>

#include "registry/registry.hpp"

namespace skp {

/// "above 0", "from 5 to 11", "one of x, y"; empty if any value will do.
std::string range_text(const Parameter& parameter);

/// One line per component: name, kind, version, file.
std::string list_text(const Registry& registry);

/// A component and its parameters, as Markdown that also reads well in a terminal.
std::string describe_text(const Provider& provider);

}  // namespace skp

#pragma once

#include <memory>
#include <vector>

#include "skp/diagnostic.hpp"

namespace skp {

/// The diagnostics that every history has, in the order of `Integral`. Each is its first integral.
std::vector<std::shared_ptr<const Diagnostic>> make_totals(const Plasma& plasma);

}  // namespace skp

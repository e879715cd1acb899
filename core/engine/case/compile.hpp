#pragma once

#include "case/expression.hpp"

namespace skp {

/// An expression that the Scope has accepted, as a function of whole batches that any thread may call. Symbols with no
/// value are the coordinates x, y and t.
std::function<Pack(const SpaceTime&)> compile(const Expression& expression, const SymbolValues& values);

}  // namespace skp

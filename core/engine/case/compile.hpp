#pragma once

#include "case/expression.hpp"

namespace skp {

/// An expression that the Scope has accepted, as a function of whole batches that any thread may call. Symbols with no
/// value are the coordinates x, y and t. The `variables` hide any others of their names.
std::function<Pack(const SpaceTime&)> compile(const Expression& expression, const SymbolValues& values,
                                              const std::vector<std::string>& variables = {});

/// The same with the variables vx, vy and vz, which all cells of a batch share.
Formula compile_in_phase_space(const Expression& expression, const SymbolValues& values);

/// The same for one Position at a time. Symbols with no value are its coordinates.
Profile make_profile(const Expression& expression, const SymbolValues& values);

/// Times from 0 to `end` at which such an expression may do something sudden, however briefly: where a part that
/// depends on t alone jumps, or where a sum or a comparison of such parts changes its sign. Of a part that does so
/// again and again, it gives the first few.
std::vector<double> landmarks(const Expression& expression, const SymbolValues& values, double end);

}  // namespace skp

#pragma once

#include <span>

#include "skp/plasma.hpp"

namespace skp {

/// factor n sqrt(T), or 0 in an empty cell.
void hard_sphere_frequency(double factor, const Moments& gas, Pack& frequency);

SKP_API bool is_finite(std::span<const double> values);

}  // namespace skp

#pragma once

#include "skp/plasma.hpp"

namespace skp {

/// factor n sqrt(T), or 0 in an empty cell.
void hard_sphere_frequency(double factor, const Moments& gas, Pack& frequency);

}  // namespace skp

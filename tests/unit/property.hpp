#pragma once

#include <doctest/doctest.h>
#include <rapidcheck.h>

#include "skp/pack.hpp"

// Generators for property tests. CTest fixes the seed through RC_PARAMS.
namespace skp::test {

inline int whole(int lowest, int highest) { return *rc::gen::resize(100, rc::gen::inRange(lowest, highest + 1)); }

inline double number(double lowest, double highest) { return lowest + (highest - lowest) * whole(0, 1000000) / 1e6; }

inline Pack pack(double lowest, double highest) {
  Pack values;
  for (double& value : values.lane) value = number(lowest, highest);
  return values;
}

}  // namespace skp::test

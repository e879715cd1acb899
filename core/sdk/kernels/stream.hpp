#pragma once

#include "skp/advection.hpp"

namespace skp {

/// The arguments of `stream` and `streamed_across`, and their scratch memory.
struct Streaming {
  const Species& species;
  const Layers* batch;
  int cells;
  int modes;
  int axis;
  double dt_over_dx;
  Layers crossed{};          ///< if there are no cells, it takes what crosses the one face
  Pack* table = nullptr;     ///< room for 2 Reach weights for each group of `lanes` velocities
  Pack* retreats = nullptr;  ///< room for each face and component, if f is to stay non-negative
};

}  // namespace skp

#pragma once

#include "skp/binary_collisions.hpp"

namespace skp {

/// BinaryCollisions with the hard-sphere law alone, for a model that counts on it.
class SKP_API HardSpheres : public BinaryCollisions {
 public:
  /// `knudsen` and `interspecies`, followed by the derived model's own parameters.
  static std::vector<Parameter> parameters(const std::vector<Parameter>& own = {});

  HardSpheres(const Parameters& parameters, const Plasma& plasma)
      : BinaryCollisions(parameters, plasma, "hard-sphere") {}
};

}  // namespace skp

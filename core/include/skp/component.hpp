#pragma once

#include "skp/api.hpp"

namespace skp {

enum class Kind { flux, collision, field, basis, initial, output };

/// The base of the six interfaces. Several threads call one component at once, so its methods are const and
/// take scratch memory from a Workspace.
class SKP_API Component {
 public:
  Component() = default;
  Component(const Component&) = delete;
  Component& operator=(const Component&) = delete;
  virtual ~Component() = default;
};

}  // namespace skp

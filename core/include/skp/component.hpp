#pragma once

#include "skp/api.hpp"

namespace skp {

enum class Kind { flux, collision, field, basis, initial, output, boundary, source, diagnostic };

/// A setting that a component has to know of to be right in it. A case that needs one is refused unless the component
/// says that it `handles` it.
enum class Capability {
  walls,  ///< a flux fills `Pencil::gates`; a field solver takes `FieldPatch::wall_charge` or conserves charge
  varying_collisions,   ///< a flux asks a collision model that `varies` at the right place and time
  potentials,           ///< a field solver holds `Plasma::wall_potential`, and fills `FieldPatch::potential`
  boltzmann_electrons,  ///< a field solver adds those of `Plasma::background`
  field_sources,        ///< a field solver advances all of E and B in time, so that sources may change them
  fluid_path            ///< a flux has `advance_fluid`. No case needs it: without it, a run stays kinetic
};

/// The base of the interfaces. Several threads call one component at once, so its methods are const and
/// take scratch memory from a Workspace.
class SKP_API Component {
 public:
  Component() = default;
  Component(const Component&) = delete;
  Component& operator=(const Component&) = delete;
  virtual ~Component() = default;

  virtual bool handles(Capability /*capability*/) const { return false; }
};

}  // namespace skp

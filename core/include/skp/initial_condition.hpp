#pragma once

#include <span>

#include "skp/component.hpp"
#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// A batch of cells to fill, for one sample of the random inputs. The distributions and fields start at zero.
struct SKP_API InitialBatch {
  const Plasma& plasma;
  Pack x;
  Pack y;
  std::span<const Distribution> f;  ///< by species
  Workspace& workspace;
  Fields fields{};

  /// Adds a Maxwellian to a species, after checking its moments: a negative density or temperature is refused by
  /// name. One too cold for the grid becomes the coldest that the grid holds.
  void add_maxwellian(int species, const Moments& moments) const;
};

/// Gives f and the fields at t = 0, as values at the cell centres. Constructed from
/// (const Parameters&, const Plasma&), and called from one thread at a time.
class SKP_API InitialCondition : public Component {
 public:
  static constexpr Kind kind = Kind::initial;

  virtual void fill(InitialBatch& batch) const = 0;

  /// Whether `fill` sets E along this axis of the mesh. Otherwise it comes from Gauss's law.
  virtual bool gives_electric_field(int /*axis*/) const { return false; }
};

}  // namespace skp

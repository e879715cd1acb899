#pragma once

#include <span>

#include "grid/cell_map.hpp"
#include "parallel/team.hpp"
#include "solver/state.hpp"

namespace skp {

/// The rate g at which transport and the field's waves change each species' velocity and E. The forces need it when the
/// step changes: see `Forces::add_offset_before`.
class Drive {
 public:
  Drive(const Model& model, const Subdomain& local);

  /// Whether anything in this model can be stiff enough to balance it.
  bool matters() const { return array_.rows > 0; }

  /// From the state before and after its last transport, which took `dt`.
  void measure(const State& state, const Member& member, double dt, Team& team);

  /// A Motion for each point.
  std::span<Vector> of(int batch) const { return motions(array_[batch]); }
  /// The same for a batch of another rectangle.
  std::span<Vector> of(const CellMap& cells, Scratch& scratch) const { return motions(cells.fetch(array_, scratch)); }

 private:
  std::span<Vector> motions(Layers rows) const {
    return {reinterpret_cast<Vector*>(rows.first), static_cast<std::size_t>(array_.rows / 3)};
  }

  const Model& model_;
  Subdomain local_;
  BatchArray array_;
  Buffer<Pack> values_;
};

}  // namespace skp

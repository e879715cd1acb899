#pragma once

#include <span>

#include "parallel/team.hpp"
#include "solver/state.hpp"

namespace skp {

/// The rate g at which transport and the field's waves change each species' velocity and E. The forces need it when the
/// step changes: see `Forces::add_offset_before`.
class Drive {
 public:
  Drive(const Model& model, const Subdomain& local);

  /// Whether anything in this model can be stiff enough to balance it.
  bool matters() const { return values_.size() > 0; }

  /// From the state before and after its last transport, which took `dt`.
  void measure(const State& state, const Member& member, double dt, Team& team);

  /// A Motion for each point.
  std::span<Vector> of(int batch) const { return values_.span().subspan(batch * per_batch_, per_batch_); }

 private:
  const Model& model_;
  Subdomain local_;
  std::size_t per_batch_;
  Buffer<Vector> values_;
};

}  // namespace skp

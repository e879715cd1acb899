#pragma once

#include <span>

#include "diagnostics/quantities.hpp"
#include "solver/stepper.hpp"

namespace skp {

/// Finds the components of each CellQuantity.
class CellValues {
 public:
  explicit CellValues(const Model& model);

  std::size_t size() const { return size_; }
  bool needs_distribution() const { return quantities_.back().needs_distribution(); }
  /// Of one of the values.
  const CellQuantity& quantity_of(std::size_t value) const;

  /// A layer for each point, from `scratch`. What needs f is 0 if the view has none.
  Layers in(const BatchView& view, Scratch& scratch) const;

 private:
  void find(const BatchView& view, int point, Pack* stored, const Pack* gas, Pack* values) const;

  const Model& model_;
  std::vector<CellQuantity> quantities_;
  std::size_t size_;
};

/// The places of these quantities among the cell values; past the end for one that is not there.
std::vector<std::size_t> places_of(const Case& c, const std::vector<std::string>& quantities);
/// Those of each diagnostic that gives a number.
std::vector<std::vector<std::size_t>> diagnostic_inputs(const Model& model);

/// A species' f in one cell of vx, integrated over the other velocities.
inline Pack marginal(const BatchView& view, int point, const Species& species, int vx) {
  const VelocityGrid& grid = species.grid;
  Pack sum = 0;
  for (int k = vx; k < grid.points(); k += grid.axis(0).cells) sum += view.distribution[point][species.offset + k];
  return sum * (grid.axis(1).spacing() * grid.axis(2).spacing());
}

}  // namespace skp

#pragma once

#include <vector>

#include "solver/budget.hpp"

namespace skp {

/// Copies the particles that move into the mesh from this side; those on their way out stay as in the edge cell.
template <class Value>
void copy_incoming(const Plasma& plasma, int axis, int side, const Value* kept, Value* f) {
  for (const Species& species : plasma.species) {
    for (int k = 0; k < species.grid.size(); ++k) {
      const double v = species.grid.velocity(axis)[k % species.grid.points()];
      if (side == 0 ? v >= 0 : v <= 0) f[species.offset + k] = kept[species.offset + k];
    }
  }
}

/// An end of the mesh at which the budget counts what crosses, as far as this rank or its halo reaches it.
///
/// At a wall, the sweep first gets ghosts from the WallFace. The flux then says what it took across the wall, and the
/// cell there is put right to what the WallFace wanted. So any flux conserves what the wall does.
class MeshEnd {
 public:
  struct Role {
    bool is_wall;
    bool counted;
  };
  /// On the `fluid` path the cells hold moments, and the end works on their Maxwellians. It then also lets in what a
  /// `fixed` boundary keeps.
  MeshEnd(const Model& model, const Subdomain& local, const Halo& halo, int end, Role role, bool fluid);

  int axis() const { return end_ / 2; }
  int side() const { return end_ % 2; }
  /// Whether the cell at the end is this rank's, and its local index along the axis.
  bool is_local() const { return edge_ >= 0 && edge_ < local_.cells[axis()]; }
  int edge() const { return edge_; }
  bool in_reach() const { return ghosts_ > 0; }
  bool counted() const { return counted_; }

  /// These two come after the halo has been filled. The first keeps the initial state, and finds the rates at which
  /// particles cross then.
  void start(const State& state, const Member& member, Team& team);
  void prepare(const State& state, const Member& member, double time, double dt, Team& team);

  /// After the sweep, with what crossed in one lane of a pencil. `line` counts this rank's cells along the end.
  void settle(const State& state, int line, Layers crossed, int lane);

  void report(const Member& member, Budget& budget, Workspace& workspace) const;

 private:
  /// One cell's values, which lie as in a batch, but `step` numbers apart.
  struct Cell {
    double* first;
    std::size_t step;
  };

  int lines() const { return local_.cells[1 - axis()]; }
  int groups() const { return (lines() + lanes - 1) / lanes; }
  Cell in_plane(double* plane, int line, const BatchArray& shape) const;
  Cell kept(const State& state, int line) const;
  /// `depth` cells beyond the one at the end, which may be in the halo or not.
  Cell at_depth(const State& state, int depth, int line) const;
  Cell crossing(int line) const { return {crossing_.data() + line * shape_.batch_size(), 1}; }

  /// These move a group of `lanes` lines between cells and a batch of coefficients.
  template <class CellOf>
  Layers gather(int group, const BatchArray& shape, CellOf&& cell_of, Scratch& scratch) const;
  template <class CellOf>
  void scatter(int group, const BatchArray& shape, Layers modes, CellOf&& cell_of) const;
  Layers at_points(Layers modes, int rows, Scratch& scratch) const;
  /// And these between the cells of the state, or its ghosts, and f at the points.
  Layers f_at_depth(const State& state, const Member& member, int group, int depth, Scratch& scratch,
                    Workspace& workspace) const;
  template <class CellOf>
  void put_f(int group, Layers points, CellOf&& cell_of, Workspace& workspace) const;

  void admit(const State& state, const Member& member, int group, Workspace& workspace) const;
  void respond(const State& state, const Member& member, int group, double time, double dt, Workspace& workspace);

  const Model& model_;
  const Halo& halo_;
  Subdomain local_;
  bool fluid_;
  BatchArray shape_;  ///< of the cells
  BatchArray shape_of_f_;
  int end_;
  int boundary_;  ///< its index in the case
  bool is_wall_;
  bool counted_;
  int edge_;
  int ghosts_;               ///< beyond the end, in this rank's halo
  Buffer<double> crossing_;  ///< by line: what the step moves along the axis
};

}  // namespace skp

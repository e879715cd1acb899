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

/// An end of the mesh at which the budget counts what crosses, or a border of the kinetic part, as far as this rank or
/// its halo reaches it. It works on the Maxwellians of any fluids.
///
/// At a wall, the sweep first gets ghosts from the WallFace. The flux then says what it took across the wall, and the
/// cell there is put right to what the WallFace wanted. So any flux conserves what the wall does. At a border the fluid
/// outside has that role: it gives the ghosts, and says how much mass, momentum and energy cross.
class MeshEnd {
 public:
  struct Role {
    bool is_wall = false;
    bool admits = false;  ///< it lets in what a `fixed` boundary keeps, which the halo does only for a plain f
    bool counted = false;
    bool is_border = false;
  };
  /// It is that end of `extent`. The region is this rank's, and lies in `on_rank`.
  MeshEnd(const Model& model, const Region& region, const Subdomain& on_rank, const Subdomain& extent, const Halo& halo,
          int end, Role role);

  int axis() const { return end_ / 2; }
  int side() const { return end_ % 2; }
  /// Whether the cell at the end is this rank's, and its local index along the axis.
  bool is_local() const { return edge_ >= 0 && edge_ < local_.cells[axis()]; }
  int edge() const { return edge_; }
  bool in_reach() const { return ghosts_ > 0; }
  const Role& role() const { return role_; }

  /// These come after the halo has been filled. The first keeps the initial state, and finds the rates at which
  /// particles cross then. The last is for the kinetic side of a border.
  void start(const State& state, const Member& member, Team& team);
  void prepare(const State& state, const Member& member, double time, double dt, Team& team);
  void take_ghosts(const State& state, const Member& member, const MeshEnd& outside, Team& team) const;

  /// After the sweep, with what crossed in one lane of a pencil. `line` counts this rank's cells along the end.
  void settle(const State& state, int line, Layers crossed, int lane);
  /// After the sweeps on both sides of a border.
  void match(const State& state, const Member& member, const MeshEnd& outside, Team& team) const;

  /// Leaves out the cells in `hole`.
  void report(const Member& member, const Subdomain& hole, Budget& budget, Workspace& workspace) const;

 private:
  /// One cell's values, which lie as in a batch, but `step` numbers apart.
  struct Cell {
    double* first;
    std::size_t step;
  };

  int lines() const { return local_.cells[1 - axis()]; }
  int groups() const { return (lines() + lanes - 1) / lanes; }
  /// The same line, among all of the rank's.
  int on_rank(int line) const { return line + local_.first[1 - axis()] - on_rank_.first[1 - axis()]; }
  Cell in_plane(double* plane, int line, const BatchArray& shape, const Subdomain& cells) const;
  Cell kept(const State& state, int line) const;
  /// `depth` cells beyond the one at the end, which may be in the halo or not.
  Cell at_depth(const State& state, int depth, int line) const;
  Cell crossing(int line) const { return {crossing_.data() + line * shape_.batch_size(), 1}; }

  /// These move a group of `lanes` lines between cells and a batch of coefficients.
  template <class CellOf>
  Layers gather(int group, const BatchArray& shape, CellOf&& cell_of, Scratch& scratch) const;
  template <class CellOf>
  void scatter(int group, const BatchArray& shape, Layers modes, CellOf&& cell_of) const;

  /// And these between the cells of the state, or its ghosts, and f at the points.
  Layers f_at_depth(const State& state, const Member& member, int group, int depth, Scratch& scratch,
                    Workspace& workspace) const;
  Layers kept_f(const State& state, const Member& member, int group, Scratch& scratch, Workspace& workspace) const;
  template <class CellOf>
  void put_f(int group, Layers points, CellOf&& cell_of, Workspace& workspace) const;

  void admit(const State& state, const Member& member, int group, Workspace& workspace) const;
  void respond(const State& state, const Member& member, int group, double time, double dt, Workspace& workspace);

  const Model& model_;
  const Halo& halo_;
  Subdomain local_, on_rank_;
  bool is_kinetic_;
  FluidRows fluids_;
  BatchArray shape_;  ///< of the cells
  BatchArray shape_of_f_;
  int end_;
  int boundary_;  ///< its index in the case
  Role role_;
  int edge_;
  int ghosts_;               ///< beyond the end, in this rank's halo
  Buffer<double> crossing_;  ///< by line: what the step moves along the axis
};

}  // namespace skp

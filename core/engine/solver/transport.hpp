#pragma once

#include <vector>

#include "solver/mesh_end.hpp"

namespace skp {

/// Moves the distribution through space: cuts the subdomain into pencils, gives each its halo, and hands it to the
/// flux. A row of 21 cells has three batches, whose eight lanes are strips of the row:
///
///     lane        0    1    2    3    4    5    6    7
///     ghost      -1    2    5    8   11   14   17   20     batch 2, moved up a lane; cell -1 is from the halo
///     batch 0     0    3    6    9   12   15   18  (21)
///     batch 1     1    4    7   10   13   16   19  (22)    the padding, in brackets, is from the halo too
///     batch 2     2    5    8   11   14   17   20  (23)
///     ghost       3    6    9   12   15   18  (21)  24     batch 0, moved down a lane
///
/// A pencil along x is such a column of batches, and one along y is the same batch in each row.
class Transport {
 public:
  /// It moves the `kinetic` part, or the fluid around that. `longest_step` sets the width of the halo.
  Transport(const Model& model, const Decomposition& decomposition, double longest_step, const KineticPart& part,
            bool kinetic, Team& team);

  /// Keeps the initial state at the ends of the mesh, and finds the rates at which particles cross them then.
  void start(State& state, const Member& member);

  /// These four make a step along one axis. The fluid is prepared before the kinetic part, and swept after that is
  /// prepared too. If one throws, the ranks are still in step.
  void prepare(State& state, const Member& member, int axis, double time, double dt, const Transport* around);
  /// Returns the number of faces at which the Galerkin limiter acted.
  long sweep(State& state, const Member& member, int axis, double time, double dt, std::span<const bool> fragile);
  void match_borders(const State& state, const Member& member, int axis, const Transport& around) const;
  /// What has crossed the ends of the mesh, also after `start`.
  void report(const Member& member, int axis, Budget& budget);

  /// Whether a sweep since the last call has found a fluid too thin to be one.
  bool met_thin_gas();

 private:
  /// A stretch of one row or column of batches.
  struct Stretch {
    int axis;
    int line;
    int begin;
    int end;
  };
  /// What one thread needs for a pencil.
  struct Slot {
    Buffer<Pack> ghosts, crossed;
    std::vector<Layers> batches;
    std::vector<Mask> real;
    long limited_faces = 0;
    bool thin = false;
  };

  void add_ends(const Decomposition& decomposition, const Region& region, const KineticPart& part);
  const BatchArray& array_of(const State& state) const { return (kinetic_ ? state.kinetic : state.fluid).array; }
  const MeshEnd& border_like(const MeshEnd& other) const;
  void fill_halo(State& state, int axis, Halo::Fixed fixed);
  void fill_padding(const BatchArray& f, int row) const;
  void assemble(const BatchArray& f, const Stretch& stretch, Slot& slot) const;
  /// Hands the pencil to the flux, with a gate at each end of the mesh that lies in it.
  void advance(const State& state, const Member& member, const Stretch& stretch, Slot& slot, Pencil& pencil, double dt);
  void copy_across_lanes(const BatchArray& f, int row, int column, Pack* ghost) const;

  const Model& model_;
  bool kinetic_;
  FluidRows rows_;
  Subdomain local_;
  Subdomain hole_{{0, 0}, {0, 0}};  ///< the cells whose result does not count
  Team& team_;
  std::vector<Halo> halos_;
  std::vector<MeshEnd> ends_;
  std::vector<Slot> slots_;
  bool rows_are_rings_ = false;  ///< whole, periodic and without padding, so that they need no halo
};

/// The widest halo that any sample's flux needs.
int flux_halo(const Model& model, int axis, double longest_step);

}  // namespace skp

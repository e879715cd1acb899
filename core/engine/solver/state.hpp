#pragma once

#include "grid/subdomain.hpp"
#include "parallel/halo.hpp"
#include "solver/kinetic_part.hpp"
#include "support/buffer.hpp"

namespace skp {

/// The chaos coefficients of the fluid quantities: each species' Conserved moments, and the field's components.
struct Fluid {
  BatchArray moments;
  BatchArray fields;

  void copy_from(const Fluid& other) const;
};

/// One member's state on this rank, in two blocks of memory. Between steps it has been transported to the present
/// time, while force and collisions are half a step behind.
struct State {
  State(const Model& model, const Subdomain& local);

  /// Setting it gives `kinetic` a new shape, but moves nothing: see `change_kinetic_part`.
  const Path& path() const { return path_; }
  void set_path(const Path& path);
  std::span<double> path_numbers;

  /// What transport moves. Of the memory for f, only that which `kinetic` has used is taken.
  Region kinetic, fluid;
  const KineticPart& part() const { return path_.now; }
  bool is_fluid() const { return part().empty(); }
  bool is_kinetic() const { return has_one_region() && !moving().fluids; }
  /// Whether the kinetic part is nowhere or everywhere. All species of a batch are then in `moving`.
  bool has_one_region() const { return is_fluid() || kinetic.extent == fluid.extent; }
  const Region& moving() const { return kinetic.extent == fluid.extent ? kinetic : fluid; }

  Fluid now;                                            ///< the moments of both regions, and the fields
  Fluid staged;                                         ///< as they were before the last transport
  Fluid last_good;                                      ///< an earlier `staged`, to show if the solution fails
  std::array<Inflow, 2> particle_inflow, field_inflow;  ///< by axis
  /// These three are empty unless a source needs the initial state, or the case keeps a budget.
  BatchArray initial_distribution, initial_fields;
  std::span<double> ledger;  ///< see Account
  Buffer<Pack> memory, memory_of_f;

  /// Makes the lanes that are no cells repeat the first of their batch. Kernels branch on whole batches, so anything
  /// else there would leave its mark on the round-off of the real cells.
  void fill_padding() const;

  /// Every array but f, in a fixed order of roles; those of `staged` and `last_good` trade places in `memory`. A step
  /// that is undone changes only the first `changing_parts`.
  std::array<std::span<double>, 19> parts() const;
  static constexpr std::size_t changing_parts = 15;

 private:
  const Model* model_;
  Path path_;
};

/// The size of a halo plane across an axis, in doubles.
std::size_t field_plane_size(const Model& model, const Subdomain& local, int axis);

}  // namespace skp

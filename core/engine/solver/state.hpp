#pragma once

#include "grid/subdomain.hpp"
#include "parallel/halo.hpp"
#include "solver/model.hpp"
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

  /// Whether it is a fluid; whether the next step is to find it one; and for how long it has been fit to be one. They
  /// are numbers, to be stored with the rest.
  std::span<double> path;
  double& time_fit_for_fluid() const { return path[2]; }
  bool is_fluid() const { return path[0] != 0; }
  bool is_due_to_switch() const { return path[0] != path[1]; }
  void set_fluid(bool fluid) const {
    path[0] = path[1] = fluid ? 1 : 0;
    path[2] = 0;
  }
  void ask_for_fluid(bool fluid) const { path[1] = fluid ? 1 : 0; }

  /// What transport moves is one of these. Until a fluid has ceased to be one, its f takes no memory.
  BatchArray distribution, gas;
  const BatchArray& moving() const { return is_fluid() ? gas : distribution; }

  Fluid now;                                            ///< the moments of `distribution`, and the fields
  Fluid staged;                                         ///< as they were before the last transport
  Fluid last_good;                                      ///< an earlier `staged`, to show if the solution fails
  std::array<Inflow, 2> particle_inflow, field_inflow;  ///< by axis
  /// These three are empty unless a source needs the initial state, or the case keeps a budget.
  BatchArray initial_distribution, initial_fields;
  std::span<double> ledger;  ///< see Account
  Buffer<Pack> memory, memory_of_f;

  /// Makes the lanes that are no cells repeat the first of their batch. Kernels branch on whole batches, so anything
  /// else there would leave its mark on the round-off of the real cells.
  void fill_padding(const Subdomain& local) const;

  /// Every array but f, in a fixed order of roles; those of `staged` and `last_good` trade places in `memory`.
  std::array<std::span<double>, 19> parts() const;
};

/// How many rows follow f in each layer: see `Pencil::has_current` and `has_acceleration`.
int rows_for_flux(const Model& model);

/// The layout of the distribution, or of what a `fluid` has in its place, with those as its spare rows.
BatchArray moving_shape(const Model& model, const Subdomain& local, bool fluid);

/// The sizes of the halo planes across an axis, in doubles.
std::size_t particle_plane_size(const Model& model, const Subdomain& local, int axis, bool fluid);
std::size_t field_plane_size(const Model& model, const Subdomain& local, int axis);

}  // namespace skp

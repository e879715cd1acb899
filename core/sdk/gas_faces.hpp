#pragma once

#include "sdk/kernels/gas_flux.hpp"
#include "sdk/pencil_fluid.hpp"

namespace skp {

/// The fluids' part in a sweep of KineticFlux. They share the edges, the Riemann problem, friction and the field's
/// impulse with the kinetic species, and only take the integrals over velocity in closed form.
class GasFaces {
 public:
  GasFaces(const Pencil& pencil, const PencilFluid& cells, double dt, Scratch& scratch);

  /// These four are called in turn for the face after a cell: the middle two at each point, on either side of
  /// `Face::settle`. The last updates the cell.
  void open(int cell);
  void stream(int point, const Sample& sample, const Surroundings& around, std::span<FaceGas> gases);
  void complete(int point, const Sample& sample, const Surroundings& around, std::span<const FaceGas> gases) const;
  void close(int cell);

  /// With what has just crossed.
  void fill(const Gate& gate) const;

  /// Whether a face so far was too thin for a fluid.
  bool met_thin_gas() const { return met_thin_gas_; }

 private:
  GasFace face_of(int species, const Sample& sample, const Surroundings& around) const;
  Layers by_layer(std::span<Conserved> all) const;
  Layers rows_of(Layers batch, std::size_t fluid) const { return batch + (first_row_ + fluid * rows_.size()); }
  void leave_slopes(int cell) const;

  const Pencil& pencil_;
  const Chaos& chaos_;
  const PencilFluid& cells_;
  FluidRows rows_;
  std::size_t first_row_;
  double dt_;
  double spacing_;
  std::span<const int> fluids_;
  std::span<Diffusion> diffusion_;             // by fluid
  std::span<Pack> across_;                     // by point, then fluid: the two rows from `FluidRows::strain` on
  std::span<Conserved> at_points_;             // by point, then fluid
  std::array<std::span<Conserved>, 2> faces_;  // before and after a cell: by mode, then fluid
  unsigned thin_lanes_ = 0;
  bool met_thin_gas_ = false;
};

/// The indices of a pencil's fluids, or of its kinetic species.
std::span<const int> list_species(const Pencil& pencil, bool fluid, Scratch& scratch);

}  // namespace skp

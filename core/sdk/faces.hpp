#pragma once

#include "sdk/pencil_fluid.hpp"
#include "skp/kinetic_flux.hpp"

namespace skp {

/// Works out what collisions and the field do to the particles that cross some faces, on their moments. For the species
/// that are fluids, that is all of the sweep: they only take the integrals over velocity in closed form.
class Faces {
 public:
  Faces(const KineticFlux& flux, const Pencil& pencil, const PencilFluid& cells, double dt, bool riemann, int at_once,
        Scratch& scratch);

  /// Of the faces last settled, by their order among those.
  FaceRecord at(int face, int point) const {
    return {records_ + (face * chaos_.points() + point) * cells_.stride(), cells_.sizes()};
  }

  /// For the faces after `count` cells from `first` on. It takes the kinetic species' `FaceGas::free`, and unless the
  /// method is pointwise, the frequencies. It updates the fluids in those cells.
  void settle(int first, int count);
  /// With what the fluids have carried across one of them.
  void fill(const Gate& gate, int face) const;
  /// Whether any face so far was too thin for a fluid.
  bool met_thin_gas() const { return met_thin_gas_; }

 private:
  /// Calls `act(cell, point, record, collisions there)` for each record of a run.
  template <class Act>
  void for_records(int first, int point, const Run& run, Act&& act) const;
  void settle_run(int first, int point, const FaceRun& faces);
  void find_equilibria(int first, int point, const FaceRun& faces) const;
  void apply_forces(int first, int point, const FaceRun& faces) const;
  void find_slips(int cell, int point, const FaceRecord& face, const CollisionModel* collisions) const;
  void update_fluids(int first, int count) const;
  Layers carried(int face) const;

  const KineticFlux& flux_;
  const Pencil& pencil_;
  const Chaos& chaos_;
  const PencilFluid& cells_;
  double dt_;
  bool riemann_;
  int species_;
  std::size_t fluids_;
  Pack* records_;
  std::span<Pack>
      carried_;  ///< the coefficients of `FaceRecord::carried`, by face and mode; the first is the face before
  bool met_thin_gas_ = false;
};

}  // namespace skp

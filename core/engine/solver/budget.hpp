#pragma once

#include <span>
#include <vector>

#include "solver/state.hpp"

namespace skp {

/// One sample's part of a State's ledger: what has come from outside since the start. It covers the whole mesh, and is
/// the same on every rank that shares it. An end is 2 × axis + side.
class Account {
 public:
  enum Carried { particles, energy };

  static std::size_t size(std::size_t species) { return 6 + 17 * species; }
  Account(std::span<double> ledger, std::size_t species, int point)
      : values_(ledger.subspan(point * size(species), size(species))), species_(species) {}

  double& supplied_energy() const { return values_[0]; }
  /// What walls and sources of particles have moved either way, and at least twice the most that was ever supplied. The
  /// error scales with it. Work that goes back and forth does not count, since it would hide a drift.
  double& energy_turnover() const { return values_[1]; }
  double& wall_charge(int end) const { return values_[2 + end]; }
  double& supplied_particles(int species) const { return values_[6 + species]; }
  /// Out of the mesh, in unit time: at present, and on average over the last step.
  double& flux(int end, int species, Carried what) const { return values_[place(end, species, what)]; }
  double& last_flux(int end, int species, Carried what) const { return values_[place(end, species, what) + 1]; }

 private:
  std::size_t place(int end, int species, Carried what) const {
    return 6 + species_ + 4 * (end * species_ + species) + 2 * what;
  }

  std::span<double> values_;
  std::size_t species_;
};

/// Collects what walls and sources bring in one step, and enters it in the ledger. Amounts are per unit volume of a
/// cell, and the sums have a fixed order. Threads may add for different batches at once.
///
/// Where charge enters or leaves an electrostatic field, the energy that it brings is counted from the other side: the
/// particles must gain what their charge loses in falling through the potential, and the field whatever it does gain.
class Budget {
 public:
  Budget(const Model& model, const Decomposition& decomposition, Team& team);

  void start_step();
  void add_work(int batch, int point, const Pack& energy);
  void add_from_source(int batch, int point, const Plasma& plasma, std::span<const Conserved> gains,
                       const Pack& field_energy);
  /// `cell` is this rank's cell at that end, by x and y.
  void add_outflow(int end, std::array<int, 2> cell, int point, const Plasma& plasma, int species, double density,
                   double energy);

  /// All ranks that share the mesh call these: the first before the field is solved, and the second after. With no
  /// `dt`, the outflow is a rate, and only sets the fluxes. A step `aside` leads to an output between two steps.
  void enter_outflow(State& state, const Member& member, double dt, double previous_dt, bool aside = false);
  void enter_cells(State& state, const Member& member);

 private:
  enum Sum { work, sourced, fallen, first_species };

  /// The charge that sources have added to a cell, less that which has left it for a wall; and the latter times the way
  /// to that wall.
  struct Moved {
    Pack charge;
    std::array<Pack, 2> dipole;
  };

  std::span<double> sums(int batch, int point) { return {&by_batch_[(batch * points_ + point) * width_], width_}; }
  void add_fall(const State& state, const Member& member, int batch, Workspace& workspace);

  const Model& model_;
  const Communicator& space_;
  Subdomain local_;
  Team& team_;
  int species_;
  int points_;
  std::size_t width_;
  std::vector<double> by_batch_, totals_;
  std::vector<double> outflow_;  ///< by point, end, species and what is carried
  std::vector<Moved> moved_;     ///< by batch and point; empty unless the potential energy counts
};

}  // namespace skp

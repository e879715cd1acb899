#pragma once

#include "case/case.hpp"
#include "parallel/decomposition.hpp"
#include "solver/ensemble.hpp"

namespace skp {

/// What one rank needs, in bytes. It comes from the case alone, so it can refuse one that is too large to build.
struct Footprint {
  Placement placement;
  int rounds = 1;           ///< that are recorded at once
  double distribution = 0;  ///< of the members in memory
  double total = 0;         ///< the peak, with the program itself
  double scratch_file = 0;
  double reserve_for_f = 0;  ///< that the fluids take beyond the total, if they become kinetic
};

/// What the components ask for, once they have been built.
struct Demands {
  std::array<int, 2> halo{2, 2};  ///< the flux's width along each axis
  bool initial_state = false;
  int fluid_rows = 0;      ///< of a species, if there is a fluid path
  SpeciesSet fluids = 0;   ///< at the start
  bool room_for_f = true;  ///< Members whose fluids may come to need f are placed as if they had it.
};

/// `available` is this rank's share of the machine's memory.
Footprint estimate_footprint(const Case& c, const Partition& partition, int threads, double available,
                             const Demands& demands);

/// How many members a run starts with.
double first_members(const Case& c);
/// If the adaptive method was given no limit on its samples, sets one that a moderate memory holds.
void settle_max_samples(Case& c);

double peak_memory();

/// Whether it fits.
bool fits(const Case& c, const Footprint& footprint, double available);
/// Refuses a case that does not fit, with the estimate and a cheaper method.
void require_fit(Case& c, const Footprint& footprint, double available);

}  // namespace skp

#include "sdk/kernels/face_state.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/face_state.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/moments-inl.hpp"
#include "sdk/kernels/run-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {
namespace runs {

void describe(const Pencil& pencil, const Plasma& plasma, const Run run, const CellRecord& cell,
              std::span<const int> first_rows, bool with_moments) {
  const int axis = pencil.axis;
  const bool with_currents = pencil.quasineutral;
  Pack* const sums = cell.electric.data();
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Converter convert(plasma.species[s], pencil.tolerance[s].vacuum);
    const Conserved& conserved = conserved_in(cell, pencil.fluid, s, first_rows[s]);
    Moments& gas = cell.moments[s];
    const Pack& of_f = cell.momentum_flux[s];
    const double charge = with_moments || with_currents ? plasma.species[s].charge : 0, per_mass = 1 / convert.mass;
    const bool fluid = pencil.fluid.has(s);
    for (Slice at(run); at; ++at) {
      const auto add = [&](int sum, Real value)
                           HWY_ATTR { at.set(sums[sum], fma(charge, value, s == 0 ? 0 : at(sums[sum]))); };
      add(CellRecord::charge, at(conserved.density));
      if (with_moments) convert(at, conserved, gas);
      if (!with_currents) continue;
      add(CellRecord::current, at(conserved.flow[axis]));
      add(CellRecord::current_flux,
          fluid ? at(gas.density) * fma(at(gas.velocity[axis]), at(gas.velocity[axis]), per_mass * at(gas.temperature))
                : at(of_f));
    }
  }
}

/// The cells' current is interpolated to fourth order and advanced half a step, with no upwinding.
void currents(const FaceRun& job, const CellRecord& below, const CellRecord& above, bool quasineutral,
              int current_row) {
  const double dt_over_dx = job.dt / job.plasma.mesh.axis[job.axis].spacing();
  const std::array<const Pack*, 4> cells{below.electric.data(), job.left.electric.data(), job.right.electric.data(),
                                         above.electric.data()};
  Pack* const value = job.face.value.data();
  for (Slice at(job.run); at; ++at) {
    const auto charge = [&](int k) HWY_ATTR { return at(cells[k][CellRecord::charge]); };
    const auto current = [&](int k) HWY_ATTR { return at(cells[k][CellRecord::current]); };
    at.set(value[FaceRecord::zigzag], (charge(3) - charge(0)) - 3 * (charge(2) - charge(1)));
    if (current_row >= 0)
      at.set(value[FaceRecord::ampere_current],
             0.5 * (at(job.left.rows[current_row]) + at(job.right.rows[current_row])));
    if (!quasineutral) continue;
    at.set(value[FaceRecord::streaming_current],
           (7 * (current(1) + current(2)) - (current(0) + current(3))) * (1.0 / 12) -
               0.5 * dt_over_dx * (at(cells[2][CellRecord::current_flux]) - at(cells[1][CellRecord::current_flux])));
  }
}

/// How much of f crosses a face freely whatever the collisions: half in a shock, which free streaming spreads over a
/// few cells with no ripples, and all next to a near vacuum, where it keeps f non-negative.
HWY_INLINE Real streaming_at(Real jump) {
  constexpr double weak = 0.1;  // a ratio of 1.2 in pressure; 0.5 is one of 3, and 0.98 one of 100
  return any(jump > weak) ? where(jump > weak, 1 - 0.5 * (fade(jump, weak, 0.5) + fade(jump, 0.9, 0.98)), 0) : 0;
}

void bound(const FaceRun& job, bool riemann) {
  for (std::size_t s = 0; s < job.face.gases.size(); ++s) {
    FaceGas& gas = job.face.gases[s];
    const Moments& equilibrium = job.face.equilibria[s];
    const Pack& jump = job.face.jump[s];
    for (Slice at(job.run); at; ++at) {
      at.set(gas.equilibrium.density, at(equilibrium.density));
      store(at, gas.equilibrium.velocity, load(at, equilibrium.velocity));
      at.set(gas.equilibrium.temperature, at(equilibrium.temperature));
      const Real least = riemann ? streaming_at(at(jump)) : where(at(equilibrium.density) > 0, 0, 1);
      at.set(gas.collisions, job.dt * at(job.face.frequency[s]));
      at.set(gas.collided, 1 - at(gas.survival));
      at.set(gas.survival, max(at(gas.survival), least));
      at.set(gas.heat_survival, max(at(gas.heat_survival), least));
    }
  }
}

}  // namespace runs

using runs::describe, runs::currents, runs::bound;

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(describe);
HWY_EXPORT(currents);
HWY_EXPORT(bound);

void describe_cells(const Pencil& pencil, const Plasma& plasma, const Run& run, const CellRecord& cell,
                    std::span<const int> first_rows, bool with_moments) {
  HWY_DYNAMIC_DISPATCH(describe)(pencil, plasma, run, cell, first_rows, with_moments);
}

void find_currents(const FaceRun& faces, const CellRecord& below, const CellRecord& above, bool quasineutral,
                   int current_row) {
  HWY_DYNAMIC_DISPATCH(currents)(faces, below, above, quasineutral, current_row);
}

void bound_survivals(const FaceRun& faces, bool riemann) { HWY_DYNAMIC_DISPATCH(bound)(faces, riemann); }

}  // namespace skp
#endif

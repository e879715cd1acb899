#pragma once

#include "solver/budget.hpp"

namespace skp {

/// What one sample's sources add to the forces. The array comes from `scratch`.
Forcing forcing_at(const Physics& physics, const SpaceTime& at, Scratch& scratch);

/// The sources that change f or the fields act for half a step before the transport, and in the opposite order for half
/// a step after it.
enum class Half { first, second };
void apply_sources(const Physics& physics, const SourceBatch& batch, double dt, Half half = Half::first);

/// Does that to a batch of the state, at each point.
void apply_sources(const Model& model, const Member& member, const State& state, int batch, const SpaceTime& at,
                   double dt, Half half, Budget& budget, Workspace& workspace);

/// What they would make of a copy of this f, which is at the points of a batch, in `at.span`.
Layers try_sources(const Model& model, const Member& member, const State& state, int batch, const SpaceTime& at,
                   Layers f, Scratch& scratch, Workspace& workspace);

/// Adds −dt div J of the antennas to the state's charge, so that Gauss's law holds with their current.
void add_antenna_charge(const Model& model, const Member& member, const State& state, int batch, const SpaceTime& at,
                        double dt, Workspace& workspace);

}  // namespace skp

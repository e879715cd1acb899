#pragma once

#include "parallel/team.hpp"
#include "solver/state.hpp"

namespace skp {

/// Gives a state another kinetic part, in the same memory. What it gains starts as the Maxwellian of `moments`. That
/// lacks a stress and a heat flux, which a few collisions restore.
void change_kinetic_part(const Model& model, const Member& member, State& state, const KineticPart& part,
                         const BatchArray& moments, Team& team);

/// The coefficients of every species' f in a batch of this rank's cells, with Maxwellians for what is a fluid. The
/// array is from `scratch` unless the state has it so.
Layers full_distribution(const Model& model, const Member& member, const State& state, int batch, Scratch& scratch,
                         Workspace& workspace);

}  // namespace skp

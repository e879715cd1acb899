// The part of the LocalStep that only output needs: the state to show, and how far to trust it.
#include "sdk/algebra.hpp"
#include "skp/vector_target.hpp"
#include "solver/local_step.hpp"

namespace skp {

void LocalStep::take_back_half_step(double time, double step) {
  Scratch scratch(workspace_);
  const std::span<Moments> moments = scratch.take<Moments>(shifted_.size());
  const std::span<Vector> electric = scratch.take<Vector>(points_);
  for (int q = 0; q < points_; ++q) {
    std::ranges::copy(fluid_.moments(q), at(moments, q).begin());
    electric[q] = fluid_.fields(q).electric;
  }
  is_trial_ = true;
  advance_fluid({0, step, time}, Sequel::none);
  for (int q = 0; q < points_; ++q) {
    fluid_.fields(q).electric = 2 * electric[q] - fluid_.fields(q).electric;
    for (int s = 0; s < species_; ++s) {
      const Moments& staged = at(moments, q)[s];
      Moments& shown = fluid_.moments(q)[s];
      shown.velocity = 2 * staged.velocity - shown.velocity;
      shown.temperature = square(staged.temperature) / shown.temperature;  // Geometric, to stay positive.
    }
  }
}

/// The mean over a time h, F(y) = y + (h / 2) (A F(y) + g), leaves a steady state alone, and divides an oscillation by
/// ω h / 2. It also moves slow changes on by h / 2, which the combination 4 F³ − 3 F⁴ takes back. With four steps for
/// h, that leaves 2% of an oscillation of three radians a step.
LocalStep::Unresolved LocalStep::average_oscillation(int point, double step, double elapsed) {
  return vectorized([&] {
    const Physics& physics = *member_.physics[point];
    const Plasma& plasma = physics.plasma;
    const std::span<const Moments> moments = fluid_.moments(point);
    const std::span<const Vector> g = at(drive_, point);
    const Fields& fields = fluid_.fields(point);
    const Forces forces(physics, moments, fields.magnetic, at_, workspace_);
    Scratch scratch(workspace_);
    const auto mean = [&](Motion from) {
      const Motion y = copy_of(from, scratch);
      const Forces::Outcome outcome = Forces::Outcome::blank(species_, scratch);
      forces.add_offset_before(y, g, 4 * step, 1);
      forces.advance(y, 4 * step, outcome);
      return outcome.mean;
    };
    const Motion y = motion(point, scratch), third = mean(mean(mean(y))), fourth = mean(third);

    const Pack oscillation = plasma_frequency_squared(plasma, moments);
    Pack gyration = 0;  // Ω²
    for (int s = 0; s < species_; ++s) {
      gyration = max(gyration, std::pow(plasma.charge_to_mass(s), 2) * dot(fields.magnetic, fields.magnetic));
    }
    const Pack phase = step * sqrt(oscillation), averaged = 1 - fade(phase, 1.5, 3);
    const Pack astray =
        1 - fade(elapsed / step * phase * square(phase) / 12, 0.2, 1);  // by the radians that it has lost
    const Pack whole_swing = 1 + 1 / max(24 * step * step * (oscillation + gyration), 1e-30);

    // Of an oscillation that is left out, one as large as E is worth a warning. In a wrong phase, a twentieth is.
    const Pack harm = square(averaged) + square(20 * (1 - averaged) * astray * whole_swing);
    Unresolved left_out;
    for (int s = 0; s <= species_; ++s) {
      const Pack inertia = 0.5 * (s < species_ ? plasma.species[s].mass * moments[s].density
                                               : plasma.debye_length * plasma.debye_length);
      const Vector swing = (y[s] - third[s]) + 3 * (fourth[s] - third[s]), removed = averaged * swing;
      left_out.energy += inertia * dot(removed, 2 * y[s] - removed);
      left_out.oscillation += harm * inertia * dot(swing, swing);
      // Light cannot add more to E in a step than c B. Any more is the cleaning of this very oscillation.
      const Pack most =
          s < species_ ? HUGE_VAL : std::pow(plasma.light_speed.value_or(1), 2) * dot(fields.magnetic, fields.magnetic);
      left_out.noise += inertia * min(step * step * dot(g[s], g[s]), most);
      y[s] = y[s] - removed;
      if (s == species_) continue;
      left_out.noise += 1e-24 * (1 + square(phase)) * moments[s].density * moments[s].temperature;  // round-off
      if (!moves_f_) continue;
      at(start_, point)[s] = at(start_, point)[s] - removed;
      at(shifted_, point)[s].velocity = at(maps_, point)[s].after = at(maps_, point)[s].after - removed;
    }
    set_motion(point, y);
    return left_out;
  });
}

/// Under a constraint the step is a leapfrog, which gains φ³/24 radians in each step of φ. What swings at ω_p shows in
/// how fast E changes. In a wrong phase, a quarter of E is worth a warning.
LocalStep::Unresolved LocalStep::judge_phase(int point, const Vector& field_rate, double step, double elapsed) const {
  const Plasma& plasma = member_.physics[point]->plasma;
  const std::span<const Moments> moments = fluid_.moments(point);
  const Pack oscillation = plasma_frequency_squared(plasma, moments), phase = step * sqrt(oscillation);
  const Pack astray = 1 - fade(elapsed / step * phase * square(phase) / 24, 0.2, 1);
  const Pack energy =
      0.5 * plasma.debye_length * plasma.debye_length * dot(field_rate, field_rate) / max(oscillation, 1e-300);
  // Poisson's equation magnifies the round-off of the densities by the box over the Debye length.
  const double box = std::max(plasma.mesh.axis[0].length(), plasma.mesh.axis[plasma.mesh.dimensions - 1].length());
  return {0, square(4 * astray) * energy,
          1e-24 * box * box * oscillation * moments[0].density * plasma.species[0].mass};
}

}  // namespace skp

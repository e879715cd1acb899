#include "solver/forces.hpp"

#include <algorithm>

#include "sdk/algebra.hpp"
#include "sdk/collisions_at.hpp"
#include "skp/vector_target.hpp"
#include "solver/sources.hpp"

namespace skp {
namespace {

/// The part of B that turns a species with this many degrees of freedom.
Vector felt(const Vector& magnetic, int dof) { return dof == 3 ? magnetic : Vector{0, 0, dof == 2 ? magnetic[2] : 0}; }

/// Gaussian elimination on 3 × 3 blocks; the solution replaces `right`. No pivot block can be singular, since each
/// leading part is itself a plasma that only conserves or loses energy.
void solve_blocks(std::span<Matrix> matrix, std::span<Vector> right) {
  const std::size_t count = right.size();
  for (std::size_t pivot = 0; pivot < count; ++pivot) {
    Matrix* row = &matrix[pivot * count];
    const Matrix inverse = row[pivot].inverse();
    for (std::size_t j = pivot + 1; j < count; ++j) row[j] = inverse * row[j];
    right[pivot] = inverse * right[pivot];
    for (std::size_t i = pivot + 1; i < count; ++i) {
      const Matrix& factor = matrix[i * count + pivot];
      for (std::size_t j = pivot + 1; j < count; ++j) matrix[i * count + j].add(-1, factor * row[j]);
      right[i] = right[i] - factor * right[pivot];
    }
  }
  for (std::size_t i = count; i-- > 0;) {
    for (std::size_t j = i + 1; j < count; ++j) right[i] = right[i] - matrix[i * count + j] * right[j];
  }
}

}  // namespace

bool Forces::include_friction(const Physics& physics) {
  return has_friction(physics.collisions.get()) && (!physics.field || physics.field->needs().lorentz);
}

bool any_friction(const Model& model) {
  return std::ranges::any_of(model.all_physics(),
                             [](const auto& physics) { return Forces::include_friction(*physics); });
}

Forces::Forces(const Physics& physics, std::span<const Moments> moments, const Vector& magnetic, const SpaceTime& at,
               Workspace& workspace)
    : physics_(physics),
      plasma_(physics.plasma),
      species_(plasma_.species_count()),
      moments_(moments),
      magnetic_(magnetic),
      lorentz_(physics.field            ? physics.field->needs().lorentz
               : physics.effects.forces ? std::optional(ElectricField::frozen)
                                        : std::nullopt),
      with_friction_(include_friction(physics)),
      workspace_(workspace),
      scratch_(workspace),
      friction_(plasma_, CollisionsAt(with_friction_ ? physics.collisions.get() : nullptr, [&] { return at; }).get(),
                moments, scratch_) {
  if (physics.effects.forces || physics.effects.current) take_sources(at);
}

void Forces::take_sources(const SpaceTime& at) {
  push_ = scratch_.take<Vector>(species_ + 1);
  const Forcing forcing = forcing_at(physics_, at, scratch_);
  magnetic_ += forcing.fields.magnetic;
  for (int s = 0; s < species_; ++s) {
    push_[s] = forcing.acceleration[s] + plasma_.charge_to_mass(s) * forcing.fields.electric;
    std::fill(push_[s].begin() + plasma_.species[s].grid.dof(), push_[s].end(), 0.0);
  }
  push_[species_] = (-1 / plasma_.permittivity()) * forcing.current;
}

Pack Forces::slowing(int species) const {
  Pack sum = friction_.drag().empty() ? 0 : friction_.drag()[species].momentum;
  for (int r = 0; r < species_; ++r) sum += friction_.rate(species, r);
  return sum;
}

Pack Forces::work(Motion mean, double dt) const {
  if (push_.empty()) return 0;
  Pack power = plasma_.debye_length * plasma_.debye_length * dot(push_[species_], mean[species_]);
  for (int s = 0; s < species_; ++s) power += plasma_.species[s].mass * moments_[s].density * dot(push_[s], mean[s]);
  return dt * power;
}

/// The time-centred rule turns by 2 atan(Ω dt / 2), so a gyration would slip in phase. Stretching the forces across B
/// by tan(Ω dt / 2) / (Ω dt / 2) makes the angle exact, and keeps the drift E × B / B². The waves of a dense
/// plasma have other frequencies, and are left alone.
void Forces::advance(Motion y, double dt, const Outcome& outcome) const {
  vectorized([&] {
    Scratch scratch(workspace_);
    const std::span<Pack> stretch = scratch.take(species_);
    Pack free = lorentz_ && any(dot(magnetic_, magnetic_) > 0) ? 1 : 0;
    if (lorentz_ == ElectricField::driven_by_current) {
      const Pack susceptibility = susceptibility_across_field(plasma_, moments_, magnetic_);
      free = any(susceptibility < free_gyration_below)
                 ? free * fade(susceptibility, free_gyration_below / 4, free_gyration_below)
                 : 0;
    }
    const bool any_free = any(free > 0);
    bool stretched = false;
    for (int s = 0; s < species_; ++s) {
      stretch[s] = 1;
      if (!any_free && outcome.turn.empty()) continue;
      const Vector turn = 0.5 * dt * plasma_.charge_to_mass(s) * magnetic_;
      if (any_free) {
        const Vector own = felt(turn, plasma_.species[s].grid.dof());
        const Pack half_angle = sqrt(dot(own, own));
        const Pack exact = each([](double a) { return a > 0 && a < 1 ? std::tan(a) / a : 1; }, half_angle);
        stretch[s] += free * fade(half_angle, 0.5, 1) * (exact - 1);
        stretched = stretched || any(stretch[s] > 1);
      }
      if (!outcome.turn.empty()) outcome.turn[s] = stretch[s] * turn;
    }
    if (with_friction_ || stretched) return advance_together(y, dt, stretch, outcome);
    advance_by_field_solver(y, dt, outcome);
  });
}

/// Half of s before the time-centred rule and half after it are that rule with s in it.
void Forces::advance_by_field_solver(Motion y, double dt, const Outcome& outcome) const {
  Scratch scratch(workspace_);
  const std::span<Moments> pushed = scratch.take<Moments>(species_);
  for (int s = 0; s < species_; ++s) pushed[s] = {moments_[s].density, y[s], moments_[s].temperature};
  Fields fields{y[species_], magnetic_};
  const auto row = [&](int s) -> Vector& { return s < species_ ? pushed[s].velocity : fields.electric; };
  const auto push_half = [&] {
    for (int s = 0; s < std::ssize(push_); ++s) row(s) += 0.5 * dt * push_[s];
  };
  push_half();
  if (physics_.field) {
    physics_.field->couple(pushed, fields, dt);
  } else if (lorentz_) {
    lorentz_step(plasma_, pushed, fields, dt, *lorentz_);
  }
  push_half();
  for (int s = 0; s <= species_; ++s) {
    for (int k = 0; k < 3; ++k) {
      const Pack end = row(s)[k];
      if (s < species_) outcome.impulse[s][k] = end - y[s][k];
      outcome.mean[s][k] = 0.5 * (y[s][k] + end);
      y[s][k] = end;
    }
  }
}

/// With the impulses I_a = `by_electric` Ē + `by_velocity` ū_a + `held`, the means obey
///
///     ū = φ(Z) u + ψ(Z) I,        Ē = E − dt / (2ε) Σ q n ū + dt s_E / 2.
///
/// A stretch is less inertia across B. It adds 2 (1 − 1 / stretch) (ū − u) to I, and so leaves a steady state alone.
void Forces::advance_together(Motion y, double dt, std::span<const Pack> stretch, const Outcome& outcome) const {
  Scratch scratch(workspace_);
  const Friction::Map decay = friction_.map(Friction::decay, 1, dt, scratch),
                      phi = friction_.map(Friction::phi, 1, dt, scratch),
                      psi = friction_.map(Friction::psi, 0.5, dt, scratch);
  const Motion mean = outcome.mean;
  for (int a = 0; a < species_; ++a) mean[a] = phi.of_vectors(a, y);
  mean[species_] = y[species_];
  for (int a = 0; a < species_; ++a) outcome.impulse[a] = push_.empty() ? Vector{} : dt * push_[a];
  if (!push_.empty()) mean[species_] += 0.5 * dt * push_[species_];

  if (lorentz_) {
    const std::size_t count = y.size(), electric = species_;
    const std::span<Matrix> by_electric = scratch.take<Matrix>(species_), by_velocity = scratch.take<Matrix>(species_);
    const std::span<Vector> held = outcome.impulse;
    const std::span<Matrix> system = scratch.take<Matrix>(count * count);
    for (std::size_t k = 0; k < system.size(); ++k) system[k] = k % (count + 1) == 0 ? Matrix::identity() : Matrix{};
    for (int r = 0; r < species_; ++r) {
      const Species& species = plasma_.species[r];
      const Vector b = felt(magnetic_, species.grid.dof());
      const Pack kick = dt * plasma_.charge_to_mass(r), lightness = 2 * (1 - 1 / stretch[r]);
      const Vector along = where(stretch[r] > 1, 1 / dot(b, b), 0) * b;
      Matrix moves;  // keeps the components that the species has
      for (int k = 0; k < species.grid.dof(); ++k) moves.column[k][k] = 1;
      for (int k = 0; k < 3; ++k) {
        const Vector across = lightness * (moves.column[k] - b[k] * along);
        by_electric[r].column[k] = kick * moves.column[k];
        by_velocity[r].column[k] = kick * cross(moves.column[k], b) + across;
        held[r] = held[r] - y[r][k] * across;
      }
      Pack own = psi.at_zero;
      for (int other = 0; other < species_; ++other) own += other == r ? psi.weight(r, r) : -psi.weight(r, other);
      for (int a = 0; a < species_; ++a) {
        const Pack share = a == r ? own : psi.weight(a, r);
        system[a * count + r].add(-share, by_velocity[r]);
        system[a * count + electric].add(-share, by_electric[r]);
      }
      if (lorentz_ == ElectricField::driven_by_current)
        system[electric * count + r].add(0.5 * dt * species.charge / plasma_.permittivity() * moments_[r].density,
                                         moves);
    }
    for (int a = 0; a < species_; ++a) mean[a] += psi.of_vectors(a, held);
    solve_blocks(system, mean);
    for (int a = 0; a < species_; ++a)
      outcome.impulse[a] = by_electric[a] * mean[electric] + by_velocity[a] * mean[a] + held[a];
    y[electric] = 2 * mean[electric] - y[electric];
  }

  const Motion end = scratch.take<Vector>(species_);
  for (int a = 0; a < species_; ++a) end[a] = decay.of_vectors(a, y) + phi.of_vectors(a, outcome.impulse);
  std::copy(end.begin(), end.end(), y.begin());
}

/// A pair loses ρ_a (Z_ar |mean slip|² + lag_ar |change of slip|²), which is all that the step does not conserve.
Pack Forces::heat(std::span<Moments> moments, Motion start, Motion end, Motion mean, double dt) const {
  Pack given = 0;
  if (!with_friction_) return given;
  Scratch scratch(workspace_);
  const Friction::Map lag = friction_.map(Friction::lag, 0, dt, scratch);
  for (int a = 0; a < species_; ++a) {
    const Species& species = plasma_.species[a];
    for (int r = 0; r < species_; ++r) {
      if (r == a) continue;
      const Vector slip = mean[r] - mean[a], change = (end[r] - start[r]) - (end[a] - start[a]);
      const Pack lost = friction_.rate(a, r) * dt * dot(slip, slip) - lag.weight(a, r) * dot(change, change);
      const double reduced_mass = species.mass / (1 + species.mass / plasma_.species[r].mass);
      moments[a].temperature += 2 * reduced_mass / species.grid.dof() * lost;
    }
    if (friction_.drag().empty()) continue;
    const Vector change = end[a] - start[a];
    const Pack lost =
        friction_.drag()[a].momentum * dt * dot(mean[a], mean[a]) + lag.weight(a, a) * dot(change, change);
    given += relax_to_background(a, moments[a], start, end, lost, dt);
  }
  return given;
}

/// dT/dt = ν_E (T_b − T) + (2ν − ν_E) m |u|² / d, with u = steady + fading e^(−νt), is solved exactly. Where the drag
/// is too weak to tell those parts apart, u is linear in t. `lost` is the integral of ν |u|².
Pack Forces::relax_to_background(int a, Moments& moments, Motion start, Motion end, const Pack& lost, double dt) const {
  const Species& species = plasma_.species[a];
  const BackgroundDrag& drag = friction_.drag()[a];
  const Pack z = drag.momentum * dt, z_energy = drag.energy * dt;
  const auto kept = [&](const Pack& decay) {
    return exp(-min(decay, z_energy)) * Friction::phi(abs(decay - z_energy));
  };
  const Vector fading = where(z > 1e-3, -1 / expm1(-z), 0) * (start[a] - end[a]), steady = start[a] - fading;
  const Pack exact =
      dot(steady, steady) * kept(0) + 2 * dot(steady, fading) * kept(z) + dot(fading, fading) * kept(2 * z);
  const Pack weak = kept(0) * (dot(start[a], start[a]) + dot(start[a], end[a]) + dot(end[a], end[a])) / 3;
  const Pack warming = (moments.temperature - drag.temperature) * expm1(-z_energy) +
                       (2 * z - z_energy) * (species.mass / species.grid.dof()) * where(z > 1e-3, exact, weak);
  moments.temperature += warming;
  return moments.density * (0.5 * species.grid.dof() * warming - species.mass * lost);
}

void Forces::add_offset(Motion y, std::span<const Vector> g, double dt, double sign, double lag_sign) const {
  vectorized([&] {
    for (int s = 0; s <= species_; ++s) y[s] += 0.5 * sign * dt * g[s];
    if (!with_friction_) return;
    Scratch scratch(workspace_);
    const Friction::Map lag = friction_.map(Friction::lag, 0, dt, scratch);
    for (int s = 0; s < species_; ++s) y[s] += lag_sign * sign * dt * lag.of_vectors(s, g);
  });
}

void Forces::add_offset_before(Motion y, std::span<const Vector> g, double dt, double sign) const {
  add_offset(y, g, dt, sign, 1);
}

void Forces::add_offset_after(Motion y, std::span<const Vector> g, double dt, double sign) const {
  add_offset(y, g, dt, sign, -1);
}

}  // namespace skp

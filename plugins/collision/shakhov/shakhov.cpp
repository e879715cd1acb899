// Shakhov's model: ∂f/∂t = ν (S − f), where S is the Maxwellian with a share 1 − Pr of the heat flux q of f,
//
//     S = M [1 + (1 − Pr) c·q (c² / θ − d − 2) / ((d + 2) p θ)],        θ = T / m,
//
// for d degrees of freedom. So stress relaxes at ν, and heat flux at Pr ν. S is negative in its far tail.
#include <skp/binary_collisions.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Distribution;
using skp::Moments;
using skp::Pack;
using skp::Vector;

/// At a point: c along the axes with a grid.
Vector peculiar(const skp::VelocityGrid& grid, const Vector& u, int point) {
  Vector c{};
  for (int axis = 0; axis < grid.axes(); ++axis) c[axis] = grid.velocity(axis)[point] - u[axis];
  return c;
}

/// ∫ c c² f along the axes with a grid. Along the others, reduced distributions hold only ∫ c f times the part of c² on
/// the grids, which is what carries that component across the mesh.
Vector third_moments(const skp::VelocityGrid& grid, const Vector& u, Distribution f) {
  Vector sum{};
  for (int k = 0; k < grid.points(); ++k) {
    const Vector c = peculiar(grid, u, k);
    Pack energy = dot(c, c) * f[k];
    if (grid.reduced()) energy += grid.reduced_energy(f)[k];
    for (int axis = grid.axes(); axis < grid.dof(); ++axis) {
      const Pack& momentum = grid.reduced_momentum(f, axis)[k];
      energy += u[axis] * (u[axis] * f[k] - 2 * momentum);
      sum[axis] += dot(c, c) * (momentum - u[axis] * f[k]);
    }
    for (int axis = 0; axis < grid.axes(); ++axis) sum[axis] += c[axis] * energy;
  }
  return sum;
}

/// Turns a Maxwellian into M (1 + a·c (c² / θ − d − 2)), integrated over the components that have no grid.
void skew(const skp::Species& species, const Moments& moments, const Vector& a, Distribution g) {
  const skp::VelocityGrid& grid = species.grid;
  const Pack variance = moments.temperature / species.mass, precision = 1 / variance;
  for (int k = 0; k < grid.points(); ++k) {
    const Vector c = peculiar(grid, moments.velocity, k);
    const Pack bell = g[k], along = dot(a, c), excess = dot(c, c) * precision - grid.axes();
    g[k] += bell * along * (excess - 2);
    if (!grid.reduced()) continue;
    Pack energy = (grid.dof() - grid.axes()) * variance * bell * (1 + along * excess);
    for (int axis = grid.axes(); axis < grid.dof(); ++axis) {
      const Pack &u = moments.velocity[axis], carried = bell * a[axis] * variance * excess;
      grid.reduced_momentum(g, axis)[k] = u * g[k] + carried;
      energy += u * (u * g[k] + 2 * carried);
    }
    grid.reduced_energy(g)[k] = energy;
  }
}

class Shakhov : public skp::BinaryCollisions {
 public:
  static constexpr const char* name = "shakhov";

  static skp::Description describe() {
    return {
        "Shakhov's BGK model: viscosity p/nu, with an adjustable Prandtl number. Its far tails may be negative.",
        parameters({skp::real("prandtl", "rate of heat-flux relaxation over that of stress; a monatomic gas has 2/3")
                        .at_least(0.3)
                        .at_most(2)
                        .by_default(2.0 / 3)})};
  }

  Shakhov(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : BinaryCollisions(parameters, plasma), prandtl_(parameters.real("prandtl")) {}

  /// Its H-theorem is known near equilibrium alone.
  std::optional<skp::CollisionInvariants> declared_invariants() const override {
    return skp::CollisionInvariants{.positive = false, .entropy = false};
  }
  skp::TransportRates transport_rates() const override {
    return {.heat_flux = prandtl_, .friction = true, .fluid_limit = true};
  }

  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma().species_count(); ++s) {
      if (batch.f[s].empty()) continue;  // It is a fluid.
      const skp::Species& species = plasma().species[s];
      const skp::VelocityGrid& grid = species.grid;
      const Distribution f = batch.f[s];
      const Pack collisions = batch.frequency[s] * dt;
      const Relaxation step = relaxation(batch, s, collisions);
      const Moments& moments = step.equilibrium;

      // What the gain has to bring back, for the heat flux to decay by exactly exp(−Pr ν dt) in this step.
      const Pack gain = 1 - step.survival, returned = exp(-prandtl_ * collisions) - exp(-collisions);
      const Pack content = gain * moments.density * square(moments.temperature / species.mass) / grid.cell_volume();
      Vector a = third_moments(grid, batch.moments[s].velocity, f);
      for (int axis = 0; axis < grid.dof(); ++axis)
        a[axis] *=
            where(content > 0, returned / content, 0) / (2 * (axis < grid.axes() ? grid.dof() + 2 : grid.axes()));

      skp::Scratch scratch(batch.workspace);
      const Distribution added = scratch.take(f.size()), bell = scratch.take(f.size());
      skp::maxwellian(species, moments, bell, batch.workspace);
      std::copy(bell.begin(), bell.end(), added.begin());
      skew(species, moments, a, added);
      // On a grid the skew has a trace of the invariants, which the Maxwellian makes up for.
      for (std::size_t k = 0; k < f.size(); ++k) {
        f[k] = step.survival * f[k] + gain * (added[k] - bell[k]);
        bell[k] *= gain;
      }
      skp::add_conserving(species, batch.target[s], bell, f);
    }
  }

 private:
  double prandtl_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Shakhov)

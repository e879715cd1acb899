// Holway's ellipsoidal statistical model: ∂f/∂t = Pr ν (G − f). The Gaussian G keeps a share 1 − 1/Pr of the stress
// of f, so stress relaxes at ν and heat flux at Pr ν.
#include <algorithm>
#include <skp/binary_collisions.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Distribution;
using skp::Moments;
using skp::Pack;
using skp::Vector;
using Tensor = std::array<Vector, 3>;

/// The velocity covariance of f less its isotropic part, in the columns of the axes that have a grid.
Tensor stress(const skp::Species& species, const Moments& moments, Distribution f) {
  const skp::VelocityGrid& grid = species.grid;
  Tensor sum{};
  for (int k = 0; k < grid.points(); ++k) {
    for (int j = 0; j < grid.axes(); ++j) {
      const Pack c = grid.velocity(j)[k] - moments.velocity[j];
      for (int i = j; i < grid.dof(); ++i) {
        sum[i][j] += c * (i < grid.axes() ? grid.velocity(i)[k] * f[k] : grid.reduced_momentum(f, i)[k]);
      }
    }
  }
  const skp::Mask filled = moments.density > 0;
  for (int j = 0; j < grid.axes(); ++j) {
    for (int i = j; i < grid.dof(); ++i) {
      const Pack isotropic = i == j ? moments.temperature / species.mass : 0;
      sum[i][j] = where(filled, sum[i][j] * grid.cell_volume() / moments.density - isotropic, 0);
    }
  }
  return sum;
}

/// Turns the Maxwellian in `g` into the Gaussian whose covariance is larger by `excess`.
///
/// With the Cholesky factor L of the covariance, the whitened velocity is w = L⁻¹ c. The rows of L below the axes with
/// a grid give each reduced component's mean for a given w.
void deform(const skp::Species& species, const Moments& moments, const Tensor& excess, Distribution g) {
  const skp::VelocityGrid& grid = species.grid;
  const Pack variance = moments.temperature / species.mass;
  Tensor factor{};
  Vector inverse_diagonal{};
  Pack normalization = 1, reduced_variance = grid.dof() * variance;
  for (int j = 0; j < grid.axes(); ++j) {
    for (int i = j; i < grid.dof(); ++i) {
      Pack entry = i == j ? excess[i][j] + variance : excess[i][j];
      for (int m = 0; m < j; ++m) entry -= factor[i][m] * factor[j][m];
      if (i == j) {
        // Only an f that dips below zero can ask for a Gaussian with no width.
        entry = where(entry > 1e-3 * variance, entry, 0.1 * variance);
        inverse_diagonal[j] = 1 / sqrt(entry);
      }
      factor[i][j] = entry * inverse_diagonal[j];
      reduced_variance -= square(factor[i][j]);
    }
    normalization *= sqrt(variance) * inverse_diagonal[j];
  }
  const Pack precision = 1 / variance;
  for (int k = 0; k < grid.points(); ++k) {
    Vector w{};
    Pack exponent = 0;
    for (int i = 0; i < grid.axes(); ++i) {
      const Pack c = grid.velocity(i)[k] - moments.velocity[i];
      w[i] = (c - dot(factor[i], w)) * inverse_diagonal[i];
      exponent += square(c) * precision - square(w[i]);
    }
    // The Maxwellian of a gas that is too cold for the grid has negative wings, which this would magnify.
    g[k] = max(g[k], 0) * (normalization * exp(0.5 * exponent));
    if (!grid.reduced()) continue;
    Pack energy = max(reduced_variance, 0);
    for (int i = grid.axes(); i < grid.dof(); ++i) {
      const Pack mean = moments.velocity[i] + dot(factor[i], w);
      grid.reduced_momentum(g, i)[k] = mean * g[k];
      energy += square(mean);
    }
    grid.reduced_energy(g)[k] = energy * g[k];
  }
}

class EsBgk : public skp::BinaryCollisions {
 public:
  static constexpr const char* name = "es-bgk";

  static skp::Description describe() {
    return {
        "Ellipsoidal statistical BGK: viscosity p/nu, with an adjustable Prandtl number.",
        parameters({skp::real("prandtl", "rate of heat-flux relaxation over that of stress; a monatomic gas has 2/3")
                        .at_least(0.66)
                        .at_most(10)
                        .by_default(2.0 / 3)})};
  }

  EsBgk(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : BinaryCollisions(parameters, plasma), prandtl_(parameters.real("prandtl")) {}

  std::optional<skp::CollisionInvariants> declared_invariants() const override { return skp::CollisionInvariants{}; }
  skp::TransportRates transport_rates() const override {
    return {.heat_flux = prandtl_, .friction = true, .fluid_limit = true};
  }

  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma().species_count(); ++s) {
      if (batch.f[s].empty()) continue;  // It is a fluid.
      const skp::Species& species = plasma().species[s];
      const Distribution f = batch.f[s];
      const Pack collisions = batch.frequency[s] * dt;
      const Relaxation step = relaxation(batch, s, prandtl_ * collisions);
      if (species.grid.dof() == 1) {  // One degree of freedom has no stress.
        skp::relax(species, step.equilibrium, step.survival, f, batch.workspace);
        continue;
      }

      // The share of the stress that G must keep, for the stress to decay by exactly exp(−ν dt) in this step. The
      // scaling keeps the covariance positive when exchange makes the equilibrium colder than f.
      const Pack gain = 1 - step.survival;
      const Pack share = where(gain > 1e-12, (expm1(-collisions) + gain) / gain, 0) *
                         min(1, step.equilibrium.temperature / batch.moments[s].temperature);
      Tensor excess = stress(species, batch.moments[s], f);
      for (Vector& row : excess) {
        for (Pack& entry : row) entry *= min(max(share, -0.499), 0.999);
      }

      skp::Scratch scratch(batch.workspace);
      const Distribution gaussian = scratch.take(f.size());
      skp::maxwellian(species, step.equilibrium, gaussian, batch.workspace);
      deform(species, step.equilibrium, excess, gaussian);
      for (std::size_t k = 0; k < f.size(); ++k) {
        f[k] *= step.survival;
        gaussian[k] *= gain;
      }
      skp::add_conserving(species, batch.target[s], gaussian, f);
    }
  }

 private:
  double prandtl_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, EsBgk)

// The Dougherty operator, a Fokker–Planck equation with linear drag and constant diffusion:
//
//     ∂f/∂t = ν ∇·[(v − u) f + (T/m) ∇f] = ν (T/m) ∇·[M ∇(f / M)].
//
// The second form is discretized, so the discrete Maxwellian M is exactly steady and entropy cannot rise.
#include <algorithm>
#include <numbers>
#include <skp/binary_collisions.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Distribution;
using skp::Moments;
using skp::Pack;

/// Solves (1 − step L) f_new = f along one axis, where L moves a share `up[j]` of cell j to j + 1 and `down[j]` of
/// cell j + 1 to j. The elimination carries the column sums, so it has no subtraction and holds at any stiffness.
class ImplicitStep {
 public:
  ImplicitStep(std::span<const Pack> up, std::span<const Pack> down, const Pack& step, skp::Scratch& scratch)
      : inverse_(scratch.take(up.size())), carry_(scratch.take(up.size())), back_(scratch.take(up.size())) {
    Pack column = 1;
    for (std::size_t j = 0; j < up.size(); ++j) {
      inverse_[j] = 1 / (column + step * up[j]);
      carry_[j] = step * up[j] * inverse_[j];
      back_[j] = step * down[j] * inverse_[j];
      column = 1 + column * back_[j];
    }
  }

  void apply(std::span<Pack> f) const {
    for (std::size_t j = 1; j < f.size(); ++j) f[j] += carry_[j - 1] * f[j - 1];
    f.back() *= inverse_.back();
    for (std::size_t j = f.size() - 1; j-- > 0;) f[j] = f[j] * inverse_[j] + back_[j] * f[j + 1];
  }

 private:
  std::span<Pack> inverse_, carry_, back_;
};

/// Takes a line through an L-stable second-order step (SDIRK2), drawn towards the backward Euler step as far as
/// it takes to stay non-negative.
void advance_line(const ImplicitStep& whole, const ImplicitStep& stage, std::span<Pack> f, std::span<Pack> high) {
  std::copy(f.begin(), f.end(), high.begin());
  stage.apply(high);
  for (std::size_t j = 0; j < f.size(); ++j) high[j] = f[j] + (1 + std::numbers::sqrt2) * (high[j] - f[j]);
  stage.apply(high);
  whole.apply(f);
  Pack share = 1, peak = 0;
  for (const Pack& value : f) peak = max(peak, value);
  for (std::size_t j = 0; j < f.size(); ++j) {
    // Far tails are limited one by one: the mass that this moves is round-off.
    high[j] = where((high[j] < 0) & (high[j] > -1e-15 * peak), f[j], high[j]);
    const skp::Mask undershoots = (high[j] < 0) & (f[j] > 0);
    if (any(undershoots)) share = min(share, where(undershoots, 0.999 * f[j] / (f[j] - high[j]), 1));
  }
  for (std::size_t j = 0; j < f.size(); ++j) f[j] += share * (high[j] - f[j]);
}

class Dougherty : public skp::BinaryCollisions {
 public:
  static constexpr const char* name = "dougherty";

  static skp::Description describe() {
    return {
        "Fokker-Planck drag and diffusion (Dougherty); implicit and conservative. Needs a grid for every degree of "
        "freedom.",
        parameters()};
  }

  Dougherty(const skp::Parameters& parameters, const skp::Plasma& plasma) : BinaryCollisions(parameters, plasma) {
    for (const skp::Species& species : plasma.species) {
      for (int axis = 0; axis < 3; ++axis) {
        axes_.push_back({.name = species.name, .mass = species.mass, .grid = {{species.grid.axis(axis)}, 1}});
      }
    }
  }

  bool supports(const skp::VelocityGrid& grid) const override { return !grid.reduced(); }

  std::optional<skp::CollisionInvariants> declared_invariants() const override { return skp::CollisionInvariants{}; }

  /// The Hermite polynomial of degree k decays at k ν.
  skp::TransportRates transport_rates() const override {
    return {.stress = 2, .heat_flux = 3, .friction = true, .fluid_limit = true};
  }

  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma().species_count(); ++s) {
      if (batch.f[s].empty()) continue;  // It is a fluid.
      const skp::Species& species = plasma().species[s];
      const Moments &now = batch.moments[s], &target = batch.target[s];
      // The mean relaxes at ν and the temperature at 2ν. The exchange between species enters as the drag's centre
      // and the diffusion that reach the target; cooling faster than drag alone could takes more collisions.
      const Pack cooling = -0.5 * log(min(1, target.temperature / now.temperature));
      const Pack collisions = max(batch.frequency[s] * dt, 1.5 * cooling);
      const skp::Mask acts = collisions > 1e-12;
      Moments centre = now;
      for (int axis = 0; axis < 3; ++axis) {
        centre.velocity[axis] += where(acts, (now.velocity[axis] - target.velocity[axis]) / expm1(-collisions), 0);
      }
      centre.temperature += where(acts, (now.temperature - target.temperature) / expm1(-2 * collisions), 0);

      skp::Scratch scratch(batch.workspace);
      const Distribution f = batch.f[s], diffused = scratch.take(f.size());
      std::copy(f.begin(), f.end(), diffused.begin());
      for (int axis = 0; axis < species.grid.axes(); ++axis)
        diffuse(s, axis, centre, collisions, diffused, batch.workspace);
      std::fill(f.begin(), f.end(), 0.0);
      skp::add_conserving(species, target, diffused, f);
    }
  }

 private:
  void diffuse(int s, int axis, const Moments& centre, const Pack& collisions, Distribution f,
               skp::Workspace& workspace) const {
    const skp::VelocityGrid& grid = plasma().species[s].grid;
    const skp::Axis& v = grid.axis(axis);
    skp::Scratch scratch(workspace);
    const std::span<Pack> up = scratch.take(v.cells), down = scratch.take(v.cells);
    const std::span<Pack> line = scratch.take(v.cells), high = scratch.take(v.cells);

    // Scharfetter–Gummel rates, whose ratio is that of the Maxwellian between the two cells.
    skp::maxwellian(axes_[3 * s + axis], {1, {centre.velocity[axis], 0, 0}, centre.temperature}, line, workspace);
    const Pack diffusion = centre.temperature / (axes_[3 * s + axis].mass * v.spacing() * v.spacing());
    for (int j = 0; j + 1 < v.cells; ++j) {
      const Pack gaussian = ((v.centre(j) - centre.velocity[axis]) / v.spacing() + 0.5) / diffusion;
      const Pack fall = where(min(line[j], line[j + 1]) > 1e-200, log(line[j] / line[j + 1]), gaussian);
      const Pack against = where(abs(fall) > 1e-12, abs(fall) / expm1(abs(fall)), 1);
      up[j] = diffusion * (against + max(-fall, 0));
      down[j] = diffusion * (against + max(fall, 0));
    }
    up.back() = down.back() = 0;

    // The flux counts on the stress to decay exponentially. One step follows that to 1% for 0.3 collisions, and four
    // leave under 0.2% of it for any number above 3.
    const Pack parts = each([](double z) { return std::clamp(std::ceil(z / 0.3), 1.0, 4.0); }, collisions);
    const ImplicitStep whole(up, down, collisions / parts, scratch);
    const ImplicitStep stage(up, down, (1 - std::numbers::sqrt2 / 2) * collisions / parts, scratch);
    const int stride = grid.stride(axis);
    for (int index = 0; index < grid.points() / v.cells; ++index) {
      const int first = index % stride + index / stride * stride * v.cells;
      for (int j = 0; j < v.cells; ++j) line[j] = f[first + j * stride];
      for (int part = 0; any(parts > part); ++part) {
        advance_line(whole, stage, line, high);
        const skp::Mask due = parts > part;
        for (int j = 0; j < v.cells; ++j) f[first + j * stride] = where(due, line[j], f[first + j * stride]);
      }
    }
  }

  std::vector<skp::Species> axes_;  ///< each axis of each species as a gas of its own, for its factor of M
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Dougherty)

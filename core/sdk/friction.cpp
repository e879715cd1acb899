#include "sdk/friction.hpp"

#include <algorithm>

namespace skp {

Pack Friction::phi(const Pack& z) { return where(z > 1e-300, -expm1(-z) / z, 1); }

Pack Friction::psi(const Pack& z) { return phi(z) * (0.5 + lag(z)); }

// Below 0.05 the series is exact to round-off, and the closed form cancels.
Pack Friction::lag(const Pack& z) {
  const Pack series = z * (1.0 / 12 - square(z) * (1.0 / 720 - square(z) * (1.0 / 30240)));
  return where(z < 0.05, series, -1 / expm1(-z) - 1 / z - 0.5);
}

Pack Friction::survival(const Pack& z) { return 1 / (1 + z * lag(z)); }

Vector Friction::Map::of_vectors(int a, std::span<const Vector> vectors) const {
  Vector result;
  for (int axis = 0; axis < 3; ++axis) result[axis] = (*this)(a, [&](int r) { return vectors[r][axis]; });
  return result;
}

Friction::Friction(const Plasma& plasma, const CollisionModel* model, std::span<const Moments> moments,
                   Scratch& scratch)
    : species_(plasma.species_count()),
      acts_(model != nullptr),
      rate_(scratch.take(moments.size() * moments.size())),
      drag_(scratch.take<BackgroundDrag>(acts_ && model->has_background() ? species_ : 0)),
      root_density_(scratch.take(species_)),
      eigenvalue_(scratch.take(species_)),
      eigenvector_(scratch.take(rate_.size())) {
  std::fill(rate_.begin(), rate_.end(), 0.0);
  if (!acts_) return;
  if (declares_friction(model)) model->friction_rates(moments, rate_);
  std::ranges::fill(drag_, BackgroundDrag{});
  if (!drag_.empty()) model->background_drag({}, moments, drag_);
  for (int a = 0; a < species_; ++a)
    root_density_[a] = sqrt(plasma.species[a].mass * where(moments[a].density > 0, moments[a].density, 1));

  const std::span<Pack> symmetric = scratch.take(rate_.size());
  for (int a = 0; a < species_; ++a) {
    Pack total = drag_.empty() ? 0 : drag_[a].momentum;
    for (int r = 0; r < species_; ++r) {
      if (r != a) total += rate(a, r);
      symmetric[a * species_ + r] = -sqrt(rate(a, r) * rate(r, a));
      eigenvector_[a * species_ + r] = a == r ? 1 : 0;
    }
    symmetric[a * species_ + a] = total;
  }
  diagonalize(symmetric);
}

/// Jacobi's rotations, which keep a weak friction accurate beside a stiff one. One is exact for two species; for more
/// they converge quadratically, and a fixed number of sweeps keeps each cell independent of its batch.
void Friction::diagonalize(std::span<Pack> matrix) {
  const auto entry = [&](int i, int j) -> Pack& { return matrix[i * species_ + j]; };
  for (int sweep = 0; sweep < (species_ == 2 ? 1 : std::min(species_ + 2, 10)); ++sweep) {
    for (int p = 0; p < species_; ++p) {
      for (int q = p + 1; q < species_; ++q) {
        const Pack gap = entry(q, q) - entry(p, p), twice = 2 * entry(p, q);
        const Pack size = abs(gap) + sqrt(square(gap) + square(twice));
        const Pack tangent = where(size > 0, where(gap < 0, -twice, twice) / size, 0);
        const Pack cosine = 1 / sqrt(1 + square(tangent)), sine = tangent * cosine;
        const auto rotate = [&](Pack& x, Pack& y) {
          const Pack turned = cosine * x - sine * y;
          y = sine * x + cosine * y;
          x = turned;
        };
        for (int k = 0; k < species_; ++k) rotate(entry(k, p), entry(k, q));
        for (int k = 0; k < species_; ++k) rotate(entry(p, k), entry(q, k));
        for (int k = 0; k < species_; ++k) rotate(eigenvector_[k * species_ + p], eigenvector_[k * species_ + q]);
      }
    }
  }
  for (int k = 0; k < species_; ++k) eigenvalue_[k] = max(entry(k, k), 0);
}

Friction::Map Friction::map(Pack (*function)(const Pack&), double at_zero, double dt, Scratch& scratch) const {
  const std::span<Pack> weights = scratch.take(rate_.size());
  std::fill(weights.begin(), weights.end(), 0.0);
  for (int k = 0; acts_ && k < species_; ++k) {
    const Pack change = function(eigenvalue_[k] * dt) - at_zero;
    for (int a = 0; a < species_; ++a) {
      for (int r = 0; r < species_ && !drag_.empty(); ++r) {
        weights[a * species_ + a] += change * eigenvector_[a * species_ + k] * eigenvector_[r * species_ + k] *
                                     root_density_[r] / root_density_[a];
      }
      for (int r = 0; r < a; ++r) {
        const Pack shared = change * eigenvector_[a * species_ + k] * eigenvector_[r * species_ + k];
        weights[a * species_ + r] += shared * root_density_[r] / root_density_[a];
        weights[r * species_ + a] += shared * root_density_[a] / root_density_[r];
      }
    }
  }
  return {at_zero, weights, species_};
}

}  // namespace skp

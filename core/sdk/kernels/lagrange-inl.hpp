// The fluxes of Lagrange interpolation, for the kernels that move f and light.
#if defined(SKP_LAGRANGE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SKP_LAGRANGE_INL
#undef SKP_LAGRANGE_INL
#else
#define SKP_LAGRANGE_INL
#endif

#include "sdk/kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

/// 1 / Π (k − m) over the other nodes m, for the nodes k = 0 to Nodes − 1.
template <int Nodes>
constexpr std::array<double, Nodes> lagrange_scales() {
  std::array<double, Nodes> scales{};
  for (int k = 0; k < Nodes; ++k) {
    double product = 1;
    for (int m = 0; m < Nodes; ++m) product *= m == k ? 1 : k - m;
    scales[k] = 1 / product;
  }
  return scales;
}

/// What crosses the face j + 1/2 in a move of `moved` cells (at most one) is Σ weight[m] f[j + 1 − Reach + m].
/// Differences of these fluxes give the Lagrange interpolant on the 2 Reach cells around the point of departure.
template <int Reach>
HWY_INLINE std::array<Real, 2 * Reach> flux_weights(Real moved) {
  constexpr int nodes = 2 * Reach;
  constexpr std::array<double, nodes> scales = lagrange_scales<nodes>();
  const Real departure = Reach - abs(moved);
  std::array<Real, nodes> rightward;
  Real product = 1;
  for (int k = nodes - 1; k >= 0; --k) {
    rightward[k] = scales[k] * product;
    product *= departure - k;
  }
  Real sum{};
  product = 1;
  for (int k = 0; k < nodes - 1; ++k) {
    sum = fma(rightward[k], product, k == Reach ? sum - 1 : sum);
    rightward[k] = sum;
    product *= departure - k;
  }
  rightward[nodes - 1] = 0;
  std::array<Real, nodes> weights;
  for (int m = 0; m < nodes; ++m) {
    weights[m] = where(moved > 0, rightward[m], where(moved < 0, -rightward[nodes - 1 - m], 0 * moved));
  }
  return weights;
}

/// Σ weight × value, as two sums, which do not have to wait for each other.
template <std::size_t Size>
HWY_INLINE Real weighted_sum(const std::array<Real, Size>& weight, const std::array<Real, Size>& value) {
  std::array sums{weight[0] * value[0], weight[1] * value[1]};
  for (std::size_t m = 2; m < Size; ++m) sums[m % 2] = fma(weight[m], value[m], sums[m % 2]);
  return sums[0] + sums[1];
}

/// No cell gives away more than it holds.
HWY_INLINE Real at_most(Real flux, Real available) { return min(max(flux, min(available, 0)), max(available, 0)); }

/// How far a flux has to go towards the first-order one, as a share of the way, to obey that rule.
HWY_INLINE Real retreat(Real flux, Real first_order, Real available) {
  const Real excess = flux - at_most(flux, available);
  return where(abs(excess) > 0, min(excess / (flux - first_order), 1), 0);
}

/// The components of a reduced distribution at one velocity of the grid. The second momentum may be zero.
struct Parcel {
  Real mass, first, second, energy;

  /// `of(c)` is component c.
  template <class Of>
  HWY_INLINE static Parcel from(int components, Of&& of) {
    return {of(0), of(1), components == 4 ? of(2) : 0, of(components - 1)};
  }
  /// Whether particles could have these sums: they cannot if the mass or the temperature is negative.
  HWY_INLINE Test physical() const { return (mass >= 0) & (mass * energy >= fma(first, first, second * second)); }
  HWY_INLINE Parcel less(Real factor, const Parcel& b) const {
    return {mass - factor * b.mass, first - factor * b.first, second - factor * b.second, energy - factor * b.energy};
  }
};

/// The same for a parcel, of which the first-order flux takes `fraction`. What goes and what stays must be physical.
HWY_INLINE Real retreat(const Parcel& flux, Real fraction, const Parcel& own) {
  const Test fine = flux.physical() & own.less(1, flux).physical();
  if (all(fine)) return 0;
  // Seen from the cell's own velocity, the flux exceeds the first-order one by the shares a of the mass and b of the
  // heat, and by a momentum c. If 1/t of that is kept, what goes is physical for (t fraction + a)(t fraction + b) ≥ c².
  const Real u = own.first / own.mass, w = own.second / own.mass, heat = own.energy - u * own.first - w * own.second;
  const Parcel excess = flux.less(fraction, own);
  const Real a = excess.mass / own.mass, p = excess.first / own.mass - u * a, q = excess.second / own.mass - w * a;
  const Real b = (excess.energy - u * excess.first - w * excess.second - own.mass * (u * p + w * q)) / heat;
  const Real mean = 0.5 * (a + b), root = sqrt(fma(a - mean, a - mean, fma(p, p, q * q) * own.mass / heat));
  const Real t = max(max((root - mean) / max(fraction, 1e-30), (root + mean) / max(1 - fraction, 1e-30)), 1);
  return where(fine, 0, where((own.mass > 0) & (heat > 0) & (root < 1e100), 1 - 1 / t, 1));
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

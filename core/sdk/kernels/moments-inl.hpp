// `to_moments`, for the kernels of one batch and those of a Run.
#if defined(SKP_MOMENTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SKP_MOMENTS_INL
#undef SKP_MOMENTS_INL
#else
#define SKP_MOMENTS_INL
#endif

#include "sdk/kernels/real-inl.hpp"
#include "skp/moments.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

struct Converter {
  double mass, per_dof, wide, vacuum;

  Converter(const Species& species, double empty_below)
      : mass(species.mass),
        per_dof(1.0 / species.grid.dof()),
        wide(species.grid.axis(0).length() * species.grid.axis(0).length()),
        vacuum(empty_below) {}

  /// Returns where the state is physical.
  template <class At>
  HWY_INLINE auto operator()(const At& at, const Conserved& conserved, Moments& moments) const {
    const auto n = at(conserved.density), energy = at(conserved.energy);
    const auto flow = load(at, conserved.flow);
    const auto filled = n > vacuum;
    const auto inverse = where(filled, 1 / n, 0);
    const auto u = inverse * flow;
    const auto internal = energy - dot(u, flow);
    // An empty cell gets a temperature that the grid resolves, so that its Maxwellian (times zero) is finite.
    // A beam in a single velocity cell has no temperature, but for round-off.
    const auto warm = filled & (internal > -1e-7 * wide * n);
    at.set(moments.density, where(warm, n, 0));
    store(at, moments.velocity, u);
    at.set(moments.temperature,
           mass * where(warm, where(internal > 0, internal * inverse * per_dof, 1e-18 * wide), wide * 0.01));
    return (n >= -vacuum) & (internal >= -vacuum * wide) & (n + internal < HUGE_VAL);
  }
};

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

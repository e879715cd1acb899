// A unified gas-kinetic flux, made for the split step.
//
// f reaches the transport with half a step of force and collisions already in it, so free streaming to the middle of
// the step gives a face state that is second order in time, and in balance with the time-centred force at any
// stiffness. What the splitting gets wrong is stiff relaxation: a deviation from equilibrium that gradients feed at
// the rate s is (s dt / 2) coth(z / 2) at the middle of the step, with z = ν dt, where it should be s / ν. The
// survival (2 / z) tanh(z / 2) repairs exactly that, so the viscosity is p / ν for every z.
#include <algorithm>
#include <skp/kinetic_flux.hpp>
#include <skp/plugin.hpp>
#include <skp/vector_target.hpp>

namespace {

using skp::Moments;
using skp::Pack;

class Ugks : public skp::KineticFlux {
 public:
  static constexpr const char* name = "ugks";

  static skp::Description describe() {
    return {"Unified gas-kinetic flux: second order in time in every regime, with the right viscosity on coarse cells.",
            {skp::flag("fluid_step",
                       "apply the CFL number to the sound waves, not the fastest particles, of a species that collides "
                       "20 times or more while those cross a cell")
                 .by_default(false),
             fluid_path_key()}};
  }

  Ugks(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : KineticFlux(plasma, {.limiter = skp::SlopeLimiter::monotonized_central, .pointwise = true, .riemann = true}),
        fluid_step_(parameters.flag("fluid_step")),
        fluid_path_(parameters.flag("fluid_path")) {}

  bool handles(skp::Capability capability) const override {
    return capability == skp::Capability::fluid_path ? fluid_path_ : KineticFlux::handles(capability);
  }

  /// When collisions erase f within a step, only its moments carry on, and they travel at the speed of sound.
  double stable_step(const skp::StepRequest& request) const override {
    if (!fluid_step_) return KineticFlux::stable_step(request);
    constexpr double enough_collisions = 20, margin = 0.85;  // A shock may speed up before the step is reviewed.
    const skp::Mesh& mesh = plasma().mesh;
    double step = HUGE_VAL;
    for (int s = 0; s < plasma().species_count(); ++s) {
      for (int axis = 0; axis < mesh.dimensions; ++axis) {
        const double kinetic = request.cfl * crossing_time(mesh, plasma().species[s].grid, axis);
        const double fluid = margin * request.cfl * mesh.axis[axis].spacing() / request.species[s].signal_speed;
        // Something else may set any step down to the kinetic one, so the collisions are counted in that.
        const bool is_fluid = kinetic > enough_collisions * request.species[s].collision_time;
        step = std::min(step, is_fluid ? std::max(fluid, kinetic) : kinetic);
      }
    }
    return step;
  }

  Weights weights(const Pack& z) const override {
    return skp::vectorized([&]() -> Weights {
      if (all(z > 40)) return {0.5, 2 / z};
      const Pack collided = -expm1(-z);
      return {0.5, where(z > 1e-300, 2 * collided / (z * (2 - collided)), 1)};
    });
  }

  /// For a model that does not declare its friction. If stiff, it must remove the slip that the streaming built up.
  /// Twice the exchange over half the step, less that over all of it, does so, and is the identity to second order if
  /// weak.
  void balance(const skp::Sample& sample, std::span<Moments> face, double dt,
               skp::Workspace& workspace) const override {
    if (!sample.collisions->couples_species()) return;
    skp::Scratch scratch(workspace);
    const std::span<Moments> later = scratch.take<Moments>(face.size());
    sample.collisions->exchange(face, dt / 2);
    std::copy(face.begin(), face.end(), later.begin());
    sample.collisions->exchange(later, dt / 2);
    for (std::size_t s = 0; s < face.size(); ++s) {
      for (int axis = 0; axis < 3; ++axis) face[s].velocity[axis] += face[s].velocity[axis] - later[s].velocity[axis];
      face[s].temperature *= face[s].temperature / later[s].temperature;  // Geometric, to stay positive.
    }
  }

 private:
  bool fluid_step_;
  bool fluid_path_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Ugks)

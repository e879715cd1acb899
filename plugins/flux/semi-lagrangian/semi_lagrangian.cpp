// Free transport along the characteristics, f(x, t + dt) = f(x − v dt, t), by conservative interpolation.
#include <algorithm>
#include <skp/flux_scheme.hpp>
#include <skp/plugin.hpp>
#include <sstream>

namespace {

class SemiLagrangian : public skp::FluxScheme {
 public:
  static constexpr const char* name = "semi-lagrangian";

  static skp::Description describe() {
    const int highest = skp::Interpolation::highest_order;
    return {
        "Conservative semi-Lagrangian transport with no CFL limit except at walls, for weakly collisional plasmas.",
        {skp::integer("order", "order of the interpolation in space; odd").at_least(5).at_most(highest).by_default(7),
         skp::integer("velocity_order", "the same in velocity").at_least(5).at_most(highest).by_default(7),
         skp::flag("positivity", "keep f non-negative always, not only while cells differ greatly").by_default(false)}};
  }

  SemiLagrangian(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : plasma_(plasma),
        space_(interpolation(parameters, "order")),
        velocity_(interpolation(parameters, "velocity_order")) {}

  bool handles(skp::Capability capability) const override {
    return capability == skp::Capability::walls || capability == skp::Capability::varying_collisions;
  }

  double stable_step(const skp::StepRequest& request) const override {
    double step = accurate_step(request);
    for (int axis = 0; axis < plasma_.mesh.dimensions; ++axis) {
      const auto [lower, upper] = plasma_.mesh.axis[axis].wall;
      if (lower || upper) step = std::min(step, request.cfl * crossing_time(plasma_, axis));
    }
    return step;
  }

  int halo(int axis, double dt) const override {
    return static_cast<int>(std::min(dt / crossing_time(plasma_, axis), 1e9) * (1 + 1e-6)) + space_.reach();
  }

  skp::Interpolation velocity_interpolation() const override { return velocity_; }

  std::optional<std::string> unsuited_to(double collisions_per_step) const override {
    if (collisions_per_step < 1) return {};
    std::ostringstream message;
    message.precision(3);
    message << "the semi-lagrangian flux streams freely through " << collisions_per_step
            << " collision times in a step, which overstates the viscosity; use flux.type = \"ugks\", or lower "
               "time.max_step";
    return message.str();
  }

  void advance(skp::Pencil& pencil, double dt) const override {
    const double dt_over_dx = dt / plasma_.mesh.axis[pencil.axis].spacing();
    for (int s = 0; s < plasma_.species_count(); ++s) {
      const skp::Interpolation how{space_.order, space_.positive || (!pencil.fragile.empty() && pencil.fragile[s])};
      const skp::Species& species = plasma_.species[s];
      const int modes = pencil.chaos.modes();
      for (skp::Gate& gate : pencil.gates) {
        skp::streamed_across(species, pencil.batch + gate.face, modes, pencil.axis, dt_over_dx, how, gate.crossed,
                             pencil.workspace);
        gate.filled = true;
      }
      skp::stream(species, pencil.batch, pencil.cells, modes, pencil.axis, dt_over_dx, how, pencil.workspace);
    }
  }

 private:
  /// A tenth of a radian of the plasma oscillation, or a few cells for a neutral gas.
  double accurate_step(const skp::StepRequest& request) const {
    if (request.max_step) return *request.max_step;
    if (request.plasma_frequency > 0) return 0.1 / request.plasma_frequency;
    return 4 * std::min(crossing_time(plasma_, 0), crossing_time(plasma_, plasma_.mesh.dimensions - 1));
  }

  static skp::Interpolation interpolation(const skp::Parameters& parameters, const std::string& key) {
    if (parameters.integer(key) % 2 == 0) throw skp::Refusal(key, "expected an odd order");
    return {static_cast<int>(parameters.integer(key)), parameters.flag("positivity")};
  }

  const skp::Plasma& plasma_;
  skp::Interpolation space_;
  skp::Interpolation velocity_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, SemiLagrangian)

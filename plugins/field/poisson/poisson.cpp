// Electrostatics: div E = σ / ε with a curl-free E. Any other initial field stays as a fixed, external one.
#include <mutex>
#include <skp/gauss_law.hpp>
#include <skp/plugin.hpp>

#include "electrostatics.hpp"

namespace {

class Poisson : public skp::FieldSolver {
 public:
  static constexpr const char* name = "poisson";

  static skp::Description describe() {
    return {
        "Electrostatic field from Gauss's law, with floating or held walls. An initial magnetic field stays fixed."};
  }

  Poisson(const skp::Parameters& /*parameters*/, const skp::Plasma& plasma)
      : plasma_(plasma), by_series_(!plasma.background.electron_temperature) {
    for (int end = 0; end < 4; ++end) {
      if (plasma.mesh.axis[end / 2].wall[end % 2] || plasma.wall_potential[end / 2][end % 2]) by_series_ = false;
    }
  }

  bool handles(skp::Capability capability) const override {
    using enum skp::Capability;
    return capability == walls || capability == potentials || capability == boltzmann_electrons;
  }

  /// The explicit coupling is unstable beyond ω_p dt = 2.
  skp::FieldNeeds needs() const override {
    return {.components = plasma_.mesh.dimensions,
            .constraint = true,
            .plasma_phase = 1,
            .lorentz = skp::ElectricField::frozen,
            .by_sample = !by_series_};
  }

  void advance(const skp::FieldPatch& patch, double /*dt*/, int /*first_axis*/,
               skp::Workspace& workspace) const override {
    if (by_series_) skp::solve_gauss_law(plasma_.mesh, patch, workspace);
    if (by_series_ && patch.potential == nullptr) return;
    std::call_once(connected_, [&] { network_ = Network::of(plasma_); });
    const Electrostatics solution(plasma_, *network_, patch);
    solution.store_potential();
    if (!by_series_) solution.store_field();
  }

  void couple(std::span<skp::Moments> moments, skp::Fields& fields, double dt) const override {
    skp::lorentz_step(plasma_, moments, fields, dt, skp::ElectricField::frozen);
  }

 private:
  const skp::Plasma& plasma_;
  bool by_series_;  ///< Fourier series serve where the charge alone makes the field.
  mutable std::once_flag connected_;
  mutable std::shared_ptr<const Network> network_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Poisson)

// Electrostatics: div E = σ / ε with a curl-free E. Any other initial field stays as a fixed, external one.
#include <skp/gauss_law.hpp>
#include <skp/plugin.hpp>

namespace {

class Poisson : public skp::FieldSolver {
 public:
  static constexpr const char* name = "poisson";

  static skp::Description describe() {
    return {"Electrostatic field from Gauss's law, by Fourier series. An initial magnetic field stays fixed."};
  }

  Poisson(const skp::Parameters& /*parameters*/, const skp::Plasma& plasma) : plasma_(plasma) {}

  /// The explicit coupling is unstable beyond ω_p dt = 2.
  skp::FieldNeeds needs() const override {
    return {.components = plasma_.mesh.dimensions,
            .constraint = true,
            .plasma_phase = 1,
            .lorentz = skp::ElectricField::frozen};
  }

  void advance(const skp::FieldPatch& patch, double /*dt*/, int /*first_axis*/,
               skp::Workspace& workspace) const override {
    skp::solve_gauss_law(plasma_.mesh, patch, workspace);
  }

  void couple(std::span<skp::Moments> moments, skp::Fields& fields, double dt) const override {
    skp::lorentz_step(plasma_, moments, fields, dt, skp::ElectricField::frozen);
  }

 private:
  const skp::Plasma& plasma_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Poisson)

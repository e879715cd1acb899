// The kinetic central-upwind flux of Xiao and Frank: the step's average of the BGK equation's integral solution,
//
//     f(t) = (1 − e^{−νt}) M + e^{−νt} (f_upwind − t v ∂f/∂x).
#include <skp/kinetic_flux.hpp>
#include <skp/plugin.hpp>
#include <sstream>

namespace {

using skp::Pack;

class Kcu : public skp::KineticFlux {
 public:
  static constexpr const char* name = "kcu";

  static skp::Description describe() {
    return {
        "Kinetic central-upwind flux with van Leer slopes: upwind without collisions, central with many.",
        {skp::flag("slope_term", "let the slope stream during the step; false is first order in time").by_default(true),
         fluid_path_key()}};
  }

  Kcu(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : KineticFlux(
            plasma,
            {.limiter = skp::SlopeLimiter::van_leer, .pointwise = true, .riemann = parameters.flag("slope_term")}),
        slope_term_(parameters.flag("slope_term")),
        fluid_path_(slope_term_ && parameters.flag("fluid_path")) {
    if (!slope_term_) parameters.ignore("fluid_path", "without slope_term, this flux has no fluid path");
  }

  bool handles(skp::Capability capability) const override {
    return capability == skp::Capability::fluid_path ? fluid_path_ : KineticFlux::handles(capability);
  }

  /// The mean of e^{−νt} over the step, and the mean of t / dt under that weight.
  Weights weights(const Pack& z) const override {
    const Pack collided = all(z > 40) ? 1 : -expm1(-z);
    const Pack lead = where(z > 1e-4, 1 / z + 1 - 1 / collided, 0.5 - z / 12);
    return {slope_term_ ? lead : 0, where(z > 1e-300, collided / z, 1)};
  }

  /// In the split step, the stress at a face is the true one times the survival, which is about 1 − z / 2.
  std::optional<std::string> unsuited_to(double collisions_per_step) const override {
    if (collisions_per_step < 0.1) return {};
    std::ostringstream message;
    message.precision(3);
    message << "with " << collisions_per_step
            << " collisions in a step, the kcu flux understates viscosity and heat conduction"
            << (slope_term_ ? "" : ", and makes sound waves grow") << "; use flux.type = \"ugks\"";
    return message.str();
  }

 private:
  bool slope_term_;
  bool fluid_path_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Kcu)

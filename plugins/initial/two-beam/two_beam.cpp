#include <skp/perturbed_plasma.hpp>
#include <skp/plugin.hpp>

namespace {

class TwoBeam : public skp::PerturbedPlasma {
 public:
  static constexpr const char* name = "two-beam";

  static skp::Description describe() {
    return {"Two counter-streaming Maxwellian beams, each with the density (1 + amplitude cos(k.x)) / 2.",
            parameters({skp::real("temperature", "temperature of each beam").above(0).by_scaled_default(0.09),
                        skp::real("drift", "speed of each beam along x").by_scaled_default(0.99), density_key()})};
  }

  TwoBeam(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : PerturbedPlasma(parameters, plasma, 1, 1, parameters.real("density")), drift_(parameters.real("drift")) {}

 private:
  void fill_wave(skp::InitialBatch& batch, int species, const skp::Pack& phase) const override {
    for (const double ux : {drift_, -drift_}) {
      batch.add_maxwellian(species,
                           {0.5 * density_scale() * (1 + amplitude() * cos(phase)), {ux, 0, 0}, temperature()});
    }
  }

  double drift_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, TwoBeam)

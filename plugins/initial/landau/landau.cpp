#include <skp/perturbed_plasma.hpp>
#include <skp/plugin.hpp>

namespace {

class Landau : public skp::PerturbedPlasma {
 public:
  static constexpr const char* name = "landau";

  static skp::Description describe() {
    return {
        "A Maxwellian at rest with the density 1 + amplitude cos(k.x).",
        parameters({skp::real("temperature", "temperature of the species that carries the wave").above(0).by_default(1),
                    density_key()})};
  }

  Landau(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : PerturbedPlasma(parameters, plasma, 1, 1, parameters.real("density")) {}

  bool is_maxwellian(int /*species*/) const override { return true; }

 private:
  void fill_wave(skp::InitialBatch& batch, int species, const skp::Pack& phase) const override {
    batch.add_maxwellian(species,
                         {.density = density_scale() * (1 + amplitude() * cos(phase)), .temperature = temperature()});
  }
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Landau)

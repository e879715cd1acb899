#include <skp/perturbed_plasma.hpp>
#include <skp/plugin.hpp>

namespace {

class TwoStream : public skp::PerturbedPlasma {
 public:
  static constexpr const char* name = "two-stream";

  static skp::Description describe() {
    return {
        "A Maxwellian times (2/7) (1 + 5 m vx^2 / T), of mean density 12/7, with the wave "
        "1 + amplitude (cos(k.x) + (cos(2 k.x) + cos(3 k.x)) / 1.2).",
        parameters(
            {skp::real("temperature", "temperature T of that Maxwellian").above(0).by_default(1), density_key()})};
  }

  TwoStream(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : PerturbedPlasma(parameters, plasma, 12.0 / 7, 3, parameters.real("density")) {}

 private:
  void fill_wave(skp::InitialBatch& batch, int species, const skp::Pack& phase) const override {
    const skp::Pack wave = cos(phase) + (cos(2 * phase) + cos(3 * phase)) / 1.2;
    batch.add_maxwellian(
        species, {.density = 2.0 / 7 * density_scale() * (1 + amplitude() * wave), .temperature = temperature()});
    const skp::Species& beam = batch.plasma.species[species];
    for (int k = 0; k < beam.grid.size(); ++k) {
      const double vx = beam.grid.velocity(0)[k % beam.grid.points()];
      batch.f[species][k] *= 1 + 5 * beam.mass * vx * vx / temperature();
    }
  }
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, TwoStream)

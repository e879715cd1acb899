// Particles vanish at a given rate: ∂f/∂t = −ν f.
#include <skp/plugin.hpp>
#include <skp/source.hpp>

namespace {

class Decay : public skp::Source {
 public:
  static constexpr const char* name = "decay";

  static skp::Description describe() {
    return {"Removes particles of any velocity alike.",
            {skp::species_key(), skp::formula("frequency", "the rate at which one vanishes").at_least(0)}};
  }

  Decay(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : species_(skp::selected_species(parameters, plasma)), frequency_(parameters.formula("frequency")) {}

  skp::SourceEffects effects() const override { return {.particles = true}; }

  void apply(const skp::SourceBatch& batch, double dt) const override {
    const skp::Pack survival = exp(-dt * frequency_(batch.at));
    for (const int s : species_) {
      for (skp::Pack& value : batch.f[s]) value *= survival;
    }
  }

 private:
  std::vector<int> species_;
  skp::Formula frequency_;
};

}  // namespace

SKP_PLUGIN("1.0", Decay)

// New particles: ∂f/∂t = S M, where M has unit density.
#include <skp/plugin.hpp>
#include <skp/source.hpp>

namespace {

class Injection : public skp::Source {
 public:
  static constexpr const char* name = "injection";

  static skp::Description describe() {
    return {
        "Adds Maxwellian particles.",
        skp::GivenMaxwellian::parameters(
            {skp::species_key(), skp::formula("rate", "particles of each species, per volume and time").at_least(0)})};
  }

  Injection(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : species_(skp::selected_species(parameters, plasma)),
        rate_(parameters.formula("rate")),
        maxwellian_(parameters) {}

  skp::SourceEffects effects() const override { return {.particles = true}; }

  void apply(const skp::SourceBatch& batch, double dt) const override {
    const skp::Moments added = maxwellian_(batch.at, dt * rate_(batch.at));
    for (const int s : species_) batch.add_maxwellian(s, added);
  }

 private:
  std::vector<int> species_;
  skp::Formula rate_;
  skp::GivenMaxwellian maxwellian_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Injection)

// Secondary emission with a yield that does not depend on the energy.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Emitting : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "emitting";

  static skp::Description describe() {
    return {"Particles are absorbed, and knock out others, which leave as a Maxwellian at rest does.",
            {skp::text("emitted", "the species that is knocked out"),
             skp::formula("yield", "how many of those for each particle that arrives").at_least(0),
             skp::formula("temperature", "their temperature").above(0)}};
  }

  Emitting(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : emitted_(skp::named_species(parameters, "emitted", plasma)),
        yield_(parameters.formula("yield")),
        temperature_(parameters.formula("temperature")) {}

  void respond(const skp::WallBatch& wall, int species) const override {
    wall.emit(emitted_, {.temperature = temperature_(wall.at)}, yield_(wall.at) * wall.arriving_flux(species));
  }

 private:
  int emitted_;
  skp::Formula yield_;
  skp::Formula temperature_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Emitting)

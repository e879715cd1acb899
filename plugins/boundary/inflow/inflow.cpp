// An opening to a reservoir.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Inflow : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "inflow";

  static skp::Description describe() {
    return {"Particles leave, and those of a given Maxwellian that move inwards enter.",
            skp::GivenMaxwellian::parameters({skp::formula("density", "density of the whole Maxwellian").at_least(0)})};
  }

  Inflow(const skp::Parameters& parameters, const skp::Plasma& /*plasma*/)
      : density_(parameters.formula("density")), maxwellian_(parameters) {}

  void respond(const skp::WallBatch& wall, int species) const override {
    wall.admit(species, maxwellian_(wall.at, density_(wall.at)));
  }

 private:
  skp::Formula density_;
  skp::GivenMaxwellian maxwellian_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Inflow)

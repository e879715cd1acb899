// Maxwell's wall. A share α of the particles returns as the wall's Maxwellian, and the rest as from a mirror:
//
//     f(v) = α Γ M(v) / Γ[M] + (1 − α) f(v reversed),
//
// where Γ is the arriving flux, and Γ[M] the flux of M away from the wall, summed on the same grid.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Diffuse : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "diffuse";

  static skp::Description describe() {
    return {
        "Particles return as the wall's Maxwellian, with no net flow of mass. The wall may slide along itself.",
        skp::GivenMaxwellian::parameters({skp::formula("accommodation", "the share that does; the rest is reflected")
                                              .at_least(0)
                                              .at_most(1)
                                              .by_default(1)})};
  }

  Diffuse(const skp::Parameters& parameters, const skp::Plasma& /*plasma*/)
      : maxwellian_(parameters), accommodation_(parameters.formula("accommodation")) {}

  void respond(const skp::WallBatch& wall, int species) const override {
    const skp::Moments moments = maxwellian_(wall.at);
    if (any(abs(moments.velocity[wall.axis]) > 0)) {
      throw skp::Refusal(std::string("u") + "xyz"[wall.axis],
                         "a wall cannot move across itself; for gas that blows in, use type = \"inflow\"");
    }
    const skp::Pack share = accommodation_(wall.at);
    wall.emit(species, moments, share * wall.arriving_flux(species));
    if (any(share < 1)) wall.reflect(species, 1 - share);
  }

 private:
  skp::GivenMaxwellian maxwellian_;
  skp::Formula accommodation_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Diffuse)

// A wall that keeps every particle that reaches it.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Absorbing : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "absorbing";

  static skp::Description describe() { return {"Particles leave, and none enter."}; }

  Absorbing(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}

  void respond(const skp::WallBatch& /*wall*/, int /*species*/) const override {}
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Absorbing)

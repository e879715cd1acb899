// A mirror: each particle returns with its velocity across the wall reversed.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Reflect : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "reflect";

  static skp::Description describe() {
    return {"A specular wall. The velocity grid across it must be symmetric about 0.", {}, skp::Boundary::reflect};
  }

  Reflect(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}

  void respond(const skp::WallBatch& wall, int species) const override { wall.reflect(species); }
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Reflect)

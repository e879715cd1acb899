// What leaves at one end enters at the other.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Periodic : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "periodic";

  static skp::Description describe() {
    return {"The axis wraps around, for all species and the field.", {}, skp::Boundary::periodic};
  }

  Periodic(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}

  void respond(const skp::WallBatch& /*wall*/, int /*species*/) const override {
    throw skp::Refusal("type", "an axis is periodic for all species, or for none");
  }
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Periodic)

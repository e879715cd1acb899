// An open end with no gradient: what enters is as in the cell next to it.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Outflow : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "outflow";

  static skp::Description describe() {
    return {"An open end: the cell next to it goes on beyond it.", {}, skp::Boundary::outflow};
  }

  Outflow(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}

  void respond(const skp::WallBatch& wall, int species) const override {
    for (std::size_t k = 0; k < wall.inside[species].size(); ++k) wall.entering[species][k] += wall.inside[species][k];
  }
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Outflow)

// An open end, beyond which the initial state lasts for ever.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Fixed : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "fixed";

  static skp::Description describe() {
    return {"An open end: the initial state of the cell next to it flows in.", {}, skp::Boundary::fixed};
  }

  Fixed(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}

  bool needs_initial_state() const override { return true; }

  void respond(const skp::WallBatch& wall, int species) const override {
    for (std::size_t k = 0; k < wall.initial[species].size(); ++k)
      wall.entering[species][k] += wall.initial[species][k];
  }
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Fixed)

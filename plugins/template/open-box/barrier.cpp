// A wall that takes the particles that hit it with more than some energy, and turns back the others.
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>

namespace {

class Barrier : public skp::BoundaryCondition {
 public:
  static constexpr const char* name = "barrier";

  static skp::Description describe() {
    return {"Absorbs particles whose energy across the wall exceeds a height, and reflects the others.",
            {skp::formula("height", "the energy that a particle needs").at_least(0)}};
  }

  Barrier(const skp::Parameters& parameters, const skp::Plasma& /*plasma*/) : height_(parameters.formula("height")) {}

  void respond(const skp::WallBatch& wall, int species) const override {
    const skp::Species& kind = wall.plasma.species[species];
    const skp::VelocityGrid& grid = kind.grid;
    const skp::Axis& axis = grid.axis(wall.axis);
    if (axis.lower != -axis.upper)
      throw skp::Refusal("type", "a barrier needs a velocity grid that is symmetric about 0");

    const skp::Pack least_speed = sqrt(2 * height_(wall.at) / kind.mass);
    for (int k = 0; k < grid.size(); ++k) {
      const int cell = k / grid.stride(wall.axis) % axis.cells;
      const int opposite = k + (axis.cells - 1 - 2 * cell) * grid.stride(wall.axis);
      // The share of this velocity cell that is too slow. A sudden switch would make the result jump with the height.
      const skp::Pack slow = min(max((least_speed - std::abs(axis.centre(cell))) / axis.spacing() + 0.5, 0), 1);
      wall.entering[species][opposite] += slow * wall.arriving[species][k];
    }
  }

 private:
  skp::Formula height_;
};

}  // namespace

SKP_PLUGIN("1.0", Barrier)

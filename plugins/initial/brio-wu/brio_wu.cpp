#include <skp/field_solver.hpp>
#include <skp/initial_condition.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Pack;

class BrioWu : public skp::InitialCondition {
 public:
  static constexpr const char* name = "brio-wu";

  static skp::Description describe() {
    skp::Description description{
        "A shock tube: two uniform states, the same for every species. The defaults are Brio and Wu's for two species.",
        {skp::text("axis", "the tube's direction; along y the whole state is turned a quarter about z")
             .one_of({"x", "y"})
             .by_default("x"),
         skp::real("position", "where the states meet; by default the middle of the mesh").optional()}};
    for (const bool left : {true, false}) {
      const std::string side = left ? "left" : "right", there = " on the " + side;
      description.parameters.insert(
          description.parameters.end(),
          {skp::real(side + "_density", "each species' density" + there)
               .at_least(0)
               .by_scaled_default(left ? 1 : 0.125),
           skp::real(side + "_temperature", "each species' temperature" + there)
               .above(0)
               .by_scaled_default(left ? 0.5 : 0.4),
           skp::real(side + "_ux", "velocity along the tube" + there).by_default(0),
           skp::real(side + "_bx", "magnetic field along the tube" + there).by_scaled_default(0.75).sets_field(skp::Bx),
           skp::real(side + "_by", "magnetic field across the tube" + there)
               .by_scaled_default(left ? 1 : -1)
               .sets_field(skp::By),
           skp::real(side + "_bz", "magnetic field along z" + there).by_default(0).sets_field(skp::Bz)});
    }
    return description;
  }

  BrioWu(const skp::Parameters& parameters, const skp::Plasma& plasma) : axis_(parameters.text("axis") == "y" ? 1 : 0) {
    if (axis_ >= plasma.mesh.dimensions) throw skp::Refusal("axis", "a tube along y needs a mesh.y");
    const skp::Axis& tube = plasma.mesh.axis[axis_];
    position_ = parameters.has("position") ? parameters.real("position") : 0.5 * (tube.lower + tube.upper);
    if (position_ <= tube.lower || position_ >= tube.upper)
      parameters.caution("position",
                         "it is not inside the mesh, so only one of the two states appears; move it inside");
    for (int index = 0; index < 2; ++index) {
      const auto value = [&](const char* key) {
        return parameters.real((index == 0 ? "left_" : "right_") + std::string(key));
      };
      Side& side = sides_[index];
      side.moments = {.density = value("density"), .temperature = value("temperature")};
      side.moments.velocity[axis_] = value("ux");
      side.magnetic = axis_ == 0 ? skp::Vector{value("bx"), value("by"), value("bz")}
                                 : skp::Vector{-value("by"), value("bx"), value("bz")};
    }
    if (parameters.real("left_bx") != parameters.real("right_bx")) {
      throw skp::Refusal("left_bx", "expected the same value as right_bx, since div B = 0");
    }
  }

  bool is_maxwellian(int /*species*/) const override { return true; }

  /// The cell that holds the jump gets its share of each side, so the state varies smoothly with `position`.
  void fill(skp::InitialBatch& batch) const override {
    const Pack distance = (position_ - (axis_ == 0 ? batch.x : batch.y)) / batch.plasma.mesh.axis[axis_].spacing();
    const Pack left = where(distance > 0.5 - 1e-9, 1, where(distance < 1e-9 - 0.5, 0, distance + 0.5));
    for (int index = 0; index < 2; ++index) {
      const Pack share = index == 0 ? left : 1 - left;
      skp::Moments moments = sides_[index].moments;
      moments.density *= share;
      for (int s = 0; s < batch.plasma.species_count(); ++s) batch.add_maxwellian(s, moments);
      for (int axis = 0; axis < 3; ++axis) batch.fields.magnetic[axis] += share * sides_[index].magnetic[axis];
    }
  }

 private:
  struct Side {
    skp::Moments moments;
    skp::Vector magnetic{};
  };

  std::array<Side, 2> sides_;
  int axis_;
  double position_ = 0;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, BrioWu)

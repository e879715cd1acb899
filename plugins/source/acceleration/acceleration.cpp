// A body force: ∂f/∂t + a·∇_v f = 0.
#include <skp/plugin.hpp>
#include <skp/source.hpp>

namespace {

class Acceleration : public skp::Source {
 public:
  static constexpr const char* name = "acceleration";

  static skp::Description describe() {
    skp::Description description{"A body force for each unit of mass, such as gravity.", {skp::species_key()}};
    for (const char* key : keys) description.parameters.push_back(skp::formula(key, "a component").by_default(0));
    return description;
  }

  Acceleration(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : species_(skp::selected_species(parameters, plasma)) {
    for (int axis = 0; axis < 3; ++axis) components_[axis] = parameters.formula(keys[axis]);
  }

  skp::SourceEffects effects() const override { return {.forces = true}; }

  void force(const skp::SpaceTime& at, skp::Forcing& forcing) const override {
    for (int axis = 0; axis < 3; ++axis) {
      const skp::Pack value = components_[axis](at);
      for (const int s : species_) forcing.acceleration[s][axis] += value;
    }
  }

 private:
  static constexpr std::array keys{"ax", "ay", "az"};
  std::vector<int> species_;
  std::array<skp::Formula, 3> components_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Acceleration)

// A given current: ∂E/∂t − c² ∇×B = −(J + J_antenna) / ε.
#include <skp/plugin.hpp>
#include <skp/source.hpp>

namespace {

class Antenna : public skp::Source {
 public:
  static constexpr const char* name = "antenna";

  static skp::Description describe() {
    skp::Description description{
        "Adds to the current in Ampere's law. Where it has a divergence, its charge builds up."};
    for (const char* key : keys)
      description.parameters.push_back(skp::formula(key, "a component of the current density").by_default(0));
    return description;
  }

  Antenna(const skp::Parameters& parameters, const skp::Plasma& /*plasma*/) {
    for (int axis = 0; axis < 3; ++axis) current_[axis] = parameters.formula(keys[axis]);
  }

  skp::SourceEffects effects() const override { return {.current = true}; }

  void force(const skp::SpaceTime& at, skp::Forcing& forcing) const override {
    for (int axis = 0; axis < 3; ++axis) forcing.current[axis] += current_[axis](at);
  }

 private:
  static constexpr std::array keys{"Jx", "Jy", "Jz"};
  std::array<skp::Formula, 3> current_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Antenna)

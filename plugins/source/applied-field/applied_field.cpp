// Fields from outside the plasma, which the particles feel beside their own.
#include <algorithm>
#include <skp/plugin.hpp>
#include <skp/source.hpp>

namespace {

class AppliedField : public skp::Source {
 public:
  static constexpr const char* name = "applied-field";

  static skp::Description describe() {
    skp::Description description{
        "Adds to the force, with any field solver or none. It is no part of the written E and B."};
    for (const char* key : keys) description.parameters.push_back(skp::formula(key, "a component").by_default(0));
    return description;
  }

  AppliedField(const skp::Parameters& parameters, const skp::Plasma& plasma) {
    for (std::size_t k = 0; k < keys.size(); ++k) components_[k] = parameters.formula(keys[k]);
    if (std::ranges::all_of(plasma.species, [](const skp::Species& one) { return one.charge == 0; }))
      parameters.caution("type",
                         "no species is charged, so none feels this field; a neutral gas needs \"acceleration\"");
  }

  skp::SourceEffects effects() const override { return {.forces = true}; }

  void force(const skp::SpaceTime& at, skp::Forcing& forcing) const override {
    for (int axis = 0; axis < 3; ++axis) {
      forcing.fields.electric[axis] += components_[axis](at);
      forcing.fields.magnetic[axis] += components_[3 + axis](at);
    }
  }

 private:
  static constexpr std::array keys{"Ex", "Ey", "Ez", "Bx", "By", "Bz"};
  std::array<skp::Formula, keys.size()> components_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, AppliedField)

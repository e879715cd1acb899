// A layer that swallows waves: ∂f/∂t = ν (f_target − f). If E and B decay at the same rate, light enters it with no
// reflection.
#include <optional>
#include <skp/plugin.hpp>
#include <skp/source.hpp>

namespace {

class Sponge : public skp::Source {
 public:
  static constexpr const char* name = "sponge";

  static skp::Description describe() {
    std::vector<skp::Parameter> keys = skp::GivenMaxwellian::parameters(
        {skp::species_key(), skp::formula("frequency", "the rate of the relaxation").at_least(0),
         skp::flag(
             "fields",
             "also relax E and B towards their initial values, which absorbs light; the field of the charge stays")
             .by_default(false),
         skp::formula("density", "density of a Maxwellian to relax towards, in place of the initial state")
             .at_least(0)
             .optional()});
    for (skp::Parameter& key : keys) key.required = key.name == "frequency";
    return {"Relaxes f towards the initial state, or a given Maxwellian.", keys};
  }

  Sponge(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : species_(skp::selected_species(parameters, plasma)),
        frequency_(parameters.formula("frequency")),
        fields_(parameters.flag("fields")) {
    if (parameters.has("density") != parameters.has("temperature")) {
      throw skp::Refusal(parameters.has("density") ? "temperature" : "density",
                         "missing: a Maxwellian needs both a density and a temperature");
    }
    if (parameters.has("density")) {
      density_ = parameters.formula("density");
      maxwellian_.emplace(parameters);
      return;
    }
    for (const char* key : {"ux", "uy", "uz"}) parameters.ignore(key, "no density and temperature are given");
  }

  skp::SourceEffects effects() const override {
    return {.particles = true, .fields = fields_, .needs_initial_state = fields_ || !maxwellian_};
  }

  void apply(const skp::SourceBatch& batch, double dt) const override {
    const skp::Pack share = -expm1(-dt * frequency_(batch.at));
    if (!any(share > 0)) return;
    for (const int s : species_) {
      if (maxwellian_) {
        for (skp::Pack& value : batch.f[s]) value *= 1 - share;
        batch.add_maxwellian(s, (*maxwellian_)(batch.at, share * density_(batch.at)));
      } else {
        for (std::size_t k = 0; k < batch.f[s].size(); ++k) relax(batch.f[s][k], batch.initial[s][k], share);
      }
    }
    // On a line, Ex belongs to the charge, and Bx is constant.
    for (int axis = batch.plasma.mesh.dimensions == 1 ? 1 : 0; fields_ && axis < 3; ++axis) {
      relax(batch.fields.electric[axis], batch.initial_fields.electric[axis], share);
      relax(batch.fields.magnetic[axis], batch.initial_fields.magnetic[axis], share);
    }
  }

 private:
  static void relax(skp::Pack& value, const skp::Pack& target, const skp::Pack& share) {
    value += share * (target - value);
  }

  std::vector<int> species_;
  skp::Formula frequency_;
  bool fields_;
  skp::Formula density_;
  std::optional<skp::GivenMaxwellian> maxwellian_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Sponge)

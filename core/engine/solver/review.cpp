#include "solver/review.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/error.hpp"

namespace skp {
namespace {

void ignore(Case& c, const std::vector<std::string>& keys, const Cautions::Ignored& why) {
  for (const std::string& key : keys) c.document.cautions()->ignored.emplace(key, why);
}

void review_uq(Case& c) {
  if (c.inputs.empty()) {
    ignore(c, {"output.surrogate"}, {"the case has no random input"});
    for (const Setting& setting : c.uq_settings.all())
      ignore(c, {c.uq_settings.key(setting.declared.name)}, {"the case has no random input"});
  }
  const Cautions::Ignored why{"the " + c.uq_settings.text("method") + " method does not use it", {"uq.method"}};
  if (c.uq.method != Method::sparse_grid) ignore(c, {"uq.level"}, why);
  const bool adaptive = c.uq.method == Method::adaptive, scattered = c.uq.method == Method::quasi_monte_carlo;
  if (!adaptive) ignore(c, {"uq.max_samples"}, why);
  if (!scattered) ignore(c, {"uq.samples"}, why);
  if (!scattered && !(adaptive && c.inputs.size() > 1)) ignore(c, {"uq.seed"}, why);
  if (scattered || adaptive) ignore(c, {"uq.points"}, why);
  if (c.uq.method == Method::sparse_grid) ignore(c, {"uq.order", "uq.points"}, why);
}

void review_fields(Case& c, const Model& model) {
  const Cautions::Ignored no_field{"field.type is \"none\"", {"field.type"}};
  const FieldNeeds needs = model.field_needs();
  for (const Setting& setting : c.initial.settings.all()) {
    const int component = setting.declared.field_component;
    const std::string key = c.initial.settings.key(setting.declared.name);
    if (component >= 0 && !model.physics().field) ignore(c, {key}, no_field);
    if (component >= 0 && needs.constraint && component < needs.components) {
      ignore(c, {key},
             {"'" + model.field_name() + "' takes this component from the charge alone ('phm' starts from a given one)",
              {"field.type"}});
    }
  }
  if (!model.physics().field) {
    const bool coulomb = c.collision.settings.has("plasma_parameter");
    if (!coulomb) ignore(c, {"plasma.debye_length"}, no_field);
    ignore(c, {"plasma.light_speed", "plasma.background"}, no_field);
    if (!model.effects().forces) ignore(c, {"flux.velocity_order"}, no_field);
    if (!model.effects().forces && !coulomb) ignore(c, {"plasma.gyroradius"}, no_field);
  } else if (needs.constraint && needs.components <= Bx &&
             !(model.initial.has_field(Bx) || model.initial.has_field(By) || model.initial.has_field(Bz))) {
    ignore(c, {"plasma.light_speed"},
           {"'" + model.field_name() + "' has no light waves, and there is no magnetic field", {"field.type"}});
  }
  if (std::ranges::all_of(model.all_physics(), [](const auto& physics) {
        return std::ranges::all_of(physics->plasma.species, [](const Species& one) { return one.charge == 0; });
      })) {
    ignore(c, {"plasma.gyroradius", "plasma.background"}, {"no species is charged"});
  }
}

/// A mirror for the particles is easily taken for a plane of symmetry.
void review_corners(Case& c) {
  for (int end = 0; end < 4 && c.mesh.dimensions == 2; ++end) {
    const int axis = end / 2;
    const BoundaryCase& wall = c.boundary(axis, end % 2);
    const bool meets_held = c.boundary(1 - axis, 0).held || c.boundary(1 - axis, 1).held;
    if (!meets_held || wall.recorded() || wall.continuation != Boundary::reflect) continue;
    c.mesh_settings.caution(
        std::string(1, "xy"[axis]) + ".boundary",
        "for the field, reflect is a floating conductor and no plane of symmetry, so it screens the "
        "potential of the wall that it meets; use periodic, or give it a [boundary.NAME] table if that is meant");
  }
}

/// A coordinate that the case does not have is 0 in a profile.
void review_coordinates(const Case& c, const Settings& table) {
  for (const Setting& setting : table.all()) {
    const std::string& name = setting.declared.name;
    const auto uses = [&](const std::string& symbol) {
      return std::ranges::count(setting.number.symbols(), symbol) > 0;
    };
    if (c.mesh.dimensions == 1 && uses("y"))
      table.caution(name, "it uses y, which is 0 on a 1D mesh; add mesh.y, or remove y");
    for (const SpeciesCase& species : c.species) {
      for (std::size_t axis = species.axes.size(); axis < 3 && name.starts_with(species.name + "."); ++axis) {
        const std::string v = std::string("v") + "xyz"[axis];
        if (!uses(v)) continue;
        table.caution(
            name,
            fmt::format("it uses {0}, which is 0 where there is no such grid; add {1}, or give f integrated over {0}",
                        v, species.settings.key(v)));
      }
    }
  }
}

}  // namespace

void review_case(Case& c, const Model& model, bool uses_cfl) {
  review_uq(c);
  review_fields(c, model);
  if (!uses_cfl) {
    ignore(c, {"time.cfl"},
           {"'" + model.flux_name() + "' has no CFL limit (time.max_step sets its step)", {"flux.type", "field.type"}});
  }
  if (!model.physics().collisions)
    ignore(c, {"flux.fluid_step", "flux.fluid_path"}, {"there are no collisions", {"collision.type"}});
  if (!c.output.checkpoints()) {
    ignore(c, {"output.checkpoint_minutes"},
           {"output.checkpoint_interval = 0 turns checkpoints off", {"output.checkpoint_interval"}});
  }
  review_corners(c);
  for (const Settings* table : c.tables()) review_coordinates(c, *table);

  for (const int sample : model.extreme_samples()) {
    const Settings given = c.initial.settings.for_sample(c.scope.values(model.design().values(sample)));
    blaming(model.initial_name(), "inspect", ExitStatus::bad_input,
            [&] { model.initial_condition(sample)->inspect(given, model.plasma(sample)); });
  }
  settle_cautions(c);
}

}  // namespace skp

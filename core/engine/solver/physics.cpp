#include "solver/physics.hpp"

#include <fmt/format.h>

#include "diagnostics/totals.hpp"

namespace skp {
namespace {

/// From a thousandth of an electron to a grain of dust.
void require_si(double mass, double charge) {
  if (mass < 1e-33 || mass > 1e-6)
    throw Refusal(
        "mass",
        fmt::format("in SI it is in kilograms, and no particle has {:.4g}; write \"m_e\", \"m_p\" or \"40 * amu\"",
                    mass));
  if (charge != 0 && std::abs(charge) < 1e-6)
    throw Refusal(
        "charge",
        fmt::format("it is in elementary charges, not coulombs, so an electron has -1; but it is {:.4g}", charge));
}

class Builder {
 public:
  Builder(Case& c, const SymbolValues& values, const std::function<std::string()>& context, Physics& physics)
      : c_(c), values_(values), context_(context), physics_(physics), plasma_(physics.plasma) {}

  void describe_plasma(const std::vector<VelocityGrid>& grids) {
    plasma_.mesh = c_.mesh;
    with(c_.plasma, [&](const Settings& given) {
      plasma_.si = c_.scope.si();
      if (plasma_.si) {
        plasma_.debye_length = std::sqrt(si::permittivity / si::elementary_charge);
        plasma_.light_speed = si::light_speed;
      } else {
        plasma_.debye_length = given.real("debye_length");
        plasma_.gyroradius = given.real("gyroradius");
      }
      if (given.has("light_speed")) plasma_.light_speed = given.real("light_speed");
      if (c_.background == Background::immobile) plasma_.background.immobile = given.formula("background");
      if (c_.background != Background::boltzmann) return;
      plasma_.background.electron_temperature = given.real("background_temperature");
      if (given.has("background_density")) plasma_.background.electron_density = given.real("background_density");
    });
    for (std::size_t s = 0; s < grids.size(); ++s) {
      with(c_.species[s].settings, [&](const Settings& given) {
        const int offset = plasma_.species.empty() ? 0 : plasma_.distribution_size();
        if (plasma_.si) require_si(given.real("mass"), given.real("charge"));
        plasma_.species.push_back(
            {c_.species[s].name, given.real("mass") / plasma_.output_unit(), given.real("charge"), grids[s], offset});
      });
    }
    for (int end = 0; end < 2 * c_.mesh.dimensions; ++end) {
      if (const BoundaryCase& boundary = c_.boundary(end / 2, end % 2); boundary.held) {
        with(boundary.tables[0],
             [&](const Settings& given) { plasma_.wall_potential[end / 2][end % 2] = given.formula("potential"); });
      }
    }
  }

  void create_components() {
    physics_.flux = create<FluxScheme>(c_.flux).component;
    physics_.field = create<FieldSolver>(c_.field).component;
    if (const auto model = create<CollisionModel>(c_.collision).component) adopt_collisions(model);
    for (const BoundaryCase& boundary : c_.boundaries) {
      auto& by_species = physics_.boundaries.emplace_back();
      for (std::size_t s = 0; s < boundary.by_species.size() && c_.keeps_budget(); ++s)
        by_species.push_back(create<BoundaryCondition>(boundary.by_species[s]));
    }
    for (const NamedChoice& source : c_.sources) physics_.sources.push_back(create<Source>(source));
    physics_.totals = make_totals(plasma_);
    for (const NamedChoice& diagnostic : c_.diagnostics) adopt_diagnostic(diagnostic);
  }

  /// Collects the sources' effects too.
  void require_capabilities() {
    for (const BoundaryCase& boundary : c_.boundaries) {
      const std::string key = "boundary." + boundary.name;
      if (boundary.recorded()) require(c_.flux, physics_.flux.get(), Capability::walls, key, "walls");
      if (!boundary.continuation && physics_.field) require_of_field(Capability::walls, key, "walls");
      if (boundary.held) require_of_field(Capability::potentials, key + ".potential", "potentials");
    }
    if (physics_.collisions && physics_.collisions->varies()) {
      require(c_.flux, physics_.flux.get(), Capability::varying_collisions, "collision",
              "collision frequencies that depend on x, y or t");
    }
    if (c_.background == Background::boltzmann)
      require_of_field(Capability::boltzmann_electrons, "plasma.background", "Boltzmann electrons");
    if (c_.output.wants("potential")) require_of_field(Capability::potentials, "output.quantities", "potentials");
    for (const Chosen<Source>& source : physics_.sources) {
      const SourceEffects own = source.call("effects", &Source::effects);
      include(physics_.effects, own);
      if (own.current || own.fields) {
        require_of_field(Capability::field_sources, source.choice->settings.table(),
                         "sources that drive or damp the field", "phm");
      }
    }
  }

 private:
  template <class Use>
  void with(const Settings& settings, const Use& use) {
    try {
      use(settings.for_sample(values_));
    } catch (const Refusal& refusal) {
      settings.complain(c_.document, refusal, settings.random() ? context_() : "");
    }
  }

  template <class Interface>
  Chosen<Interface> create(const ComponentChoice& choice) {
    Chosen<Interface> chosen{nullptr, &choice};
    if (choice.provider == nullptr) return chosen;
    with(choice.settings,
         [&](const Settings& given) { chosen.component = choice.provider->create<Interface>(given, &plasma_); });
    return chosen;
  }

  void adopt_collisions(const std::shared_ptr<const CollisionModel>& model) {
    const std::string& name = c_.collision.provider->name();
    for (const Species& species : plasma_.species) {
      if (model->supports(species.grid)) continue;
      return c_.document.complain(
          "collision.type",
          fmt::format("'{}' does not support the velocity setting of species '{}': {} grid(s) with velocity_dof = {}{}",
                      name, species.name, species.grid.axes(), species.grid.dof(),
                      species.grid.reduced() ? " (reduced distributions)" : ""));
    }
    physics_.collisions = std::make_shared<GuardedCollisions>(model, name, plasma_);
    if (model->has_background() && physics_.field && !physics_.field->needs().lorentz) {
      c_.document.complain("field.type", "'" + c_.field.provider->name() +
                                             "' does not declare its Lorentz step, so the drag of '" + name +
                                             "' cannot join it; use one that does, such as \"poisson\"");
    }
  }

  void adopt_diagnostic(const NamedChoice& choice) {
    const Chosen<Diagnostic> chosen = create<Diagnostic>(choice);
    if (!chosen.component) return;
    const std::optional<PhasePlane> plane = chosen.call("plane", &Diagnostic::plane);
    if (!plane) return physics_.diagnostics.push_back(chosen);
    physics_.planes.push_back(*plane);
    if (c_.planes.size() >= physics_.planes.size()) return;
    PlaneCase& known = c_.planes.emplace_back(PlaneCase{choice.name, {}, {}});
    for (int k = 0; k < 2; ++k) {
      const int axis = plane->axes[k];
      known.axis_names[k] = std::array{"x", "y", "vx", "vy", "vz"}.at(axis);
      known.axes[k] =
          axis < 2 ? static_cast<Axis>(c_.mesh.axis[axis]) : plasma_.species.at(plane->species).grid.axis(axis - 2);
    }
  }

  void require(const ComponentChoice& choice, const Component* component, Capability capability, const std::string& key,
               const std::string& what, const std::string& other = "ugks") {
    if (component != nullptr && component->handles(capability)) return;
    const std::string& kind = choice.settings.table();
    c_.document.complain(
        key, fmt::format("{0}.type is \"{1}\", which does not handle {2}; use one that does, such as \"{3}\"", kind,
                         choice.settings.text("type"), what, other));
  }

  void require_of_field(Capability capability, const std::string& key, const std::string& what,
                        const std::string& other = "poisson") {
    require(c_.field, physics_.field.get(), capability, key, what, other);
  }

  Case& c_;
  const SymbolValues& values_;
  const std::function<std::string()>& context_;
  Physics& physics_;
  Plasma& plasma_;
};

}  // namespace

void include(SourceEffects& all, const SourceEffects& one) {
  all = {all.forces || one.forces, all.current || one.current, all.particles || one.particles, all.fields || one.fields,
         all.needs_initial_state || one.needs_initial_state};
}

std::shared_ptr<const Physics> make_physics(Case& c, const std::vector<VelocityGrid>& grids, const SymbolValues& values,
                                            const std::function<std::string()>& context) {
  const auto physics = std::make_shared<Physics>();
  Builder builder(c, values, context, *physics);
  builder.describe_plasma(grids);
  c.document.raise_problems();
  builder.create_components();
  c.document.raise_problems();
  builder.require_capabilities();
  c.document.raise_problems();
  return physics;
}

}  // namespace skp

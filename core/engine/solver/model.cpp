#include "solver/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "stochastic/gauss_design.hpp"
#include "support/error.hpp"

namespace skp {
namespace {

/// Puts a collision model's name on what it throws, also when a flux is the caller.
class NamedCollisions : public CollisionModel {
 public:
  NamedCollisions(std::shared_ptr<const CollisionModel> model, const std::string& name)
      : model_(std::move(model)), name_(name), couples_(model_->couples_species()), memory_(model_->memory()) {}

  void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const override {
    blaming(name_, ExitStatus::solution_failed, [&] { model_->frequencies(moments, frequency); });
  }
  void collide(const CollisionBatch& batch, double dt) const override {
    blaming(name_, ExitStatus::solution_failed, [&] { model_->collide(batch, dt); });
  }
  void exchange(std::span<Moments> moments, double dt) const override {
    blaming(name_, ExitStatus::solution_failed, [&] { model_->exchange(moments, dt); });
  }
  void friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const override {
    blaming(name_, ExitStatus::solution_failed, [&] { model_->friction_rates(moments, rate); });
  }
  TransportRates transport_rates() const override { return model_->transport_rates(); }
  bool couples_species() const override { return couples_; }
  double memory() const override { return memory_; }

 private:
  std::shared_ptr<const CollisionModel> model_;
  const std::string& name_;
  bool couples_;
  double memory_;
};

}  // namespace

Model::Model(Case& c) : case_(c) {
  random_physics_ =
      c.plasma.random() || c.flux.settings.random() || c.collision.settings.random() || c.field.settings.random();
  for (const SpeciesCase& species : c.species) {
    grids_.emplace_back(species.axes, species.dof);
    random_physics_ = random_physics_ || species.settings.random();
  }
  tolerance.resize(grids_.size());
  adopt(make_design(c.inputs, c.uq));
  if (c.uq.method == Method::galerkin) chaos_ = dynamic_cast<const GaussDesign&>(*design_).chaos();
}

void Model::adopt(std::shared_ptr<const Design> design) {
  design_ = std::move(design);
  for (int sample = static_cast<int>(physics_.size()); sample < design_->samples(); ++sample) {
    physics_.push_back(sample == 0 || random_physics_ ? make_physics(sample) : physics_[0]);
    samples_.push_back({&physics_.back()->plasma, physics_.back()->collisions.get()});
  }
  background.resize(design_->samples());
}

Member Model::member(int index) const {
  const std::size_t count = chaos_.points(), first = index * count;
  return {static_cast<int>(first), std::span(physics_).subspan(first, count), std::span(samples_).subspan(first, count),
          std::span(background).subspan(first, count)};
}

int Model::leading_axis() const {
  const Mesh& mesh = plasma().mesh;
  const auto rank = [&](int axis) {
    return std::tuple(mesh.axis[axis].cells, !mesh.axis[axis].periodic(), mesh.axis[axis].length());
  };
  return mesh.dimensions == 2 && rank(1) > rank(0) ? 1 : 0;
}

std::string Model::sample_context(int sample) const {
  return fmt::format(
      " (at the sample {}; every sample must be physical, so narrow the input, truncate it with lower and upper, or "
      "use a bounded or lognormal one)",
      design_->describe(sample));
}

std::shared_ptr<const Physics> Model::make_physics(int sample) const {
  const SymbolValues values = case_.scope.values(design_->values(sample));
  const auto with = [&](const Settings& settings, const auto& use) {
    try {
      use(settings.for_sample(values));
    } catch (const Refusal& refusal) {
      settings.complain(case_.document, refusal, settings.random() ? sample_context(sample) : "");
    }
  };

  const auto physics = std::make_shared<Physics>();
  Plasma& plasma = physics->plasma;
  plasma.mesh = case_.mesh;
  with(case_.plasma, [&](const Settings& given) {
    plasma.debye_length = given.real("debye_length");
    plasma.gyroradius = given.real("gyroradius");
    if (given.has("light_speed")) plasma.light_speed = given.real("light_speed");
  });
  for (std::size_t s = 0; s < grids_.size(); ++s) {
    with(case_.species[s].settings, [&](const Settings& given) {
      const int offset = plasma.species.empty() ? 0 : plasma.distribution_size();
      plasma.species.push_back({case_.species[s].name, given.real("mass"), given.real("charge"), grids_[s], offset});
    });
  }
  case_.document.raise_problems();

  with(case_.flux.settings,
       [&](const Settings& given) { physics->flux = case_.flux.provider->create<FluxScheme>(given, &plasma); });
  if (const Provider* provider = case_.field.provider) {
    with(case_.field.settings,
         [&](const Settings& given) { physics->field = provider->create<FieldSolver>(given, &plasma); });
  }
  if (const Provider* provider = case_.collision.provider) {
    with(case_.collision.settings, [&](const Settings& given) {
      const std::shared_ptr<const CollisionModel> model = provider->create<CollisionModel>(given, &plasma);
      for (const Species& species : plasma.species) {
        if (model->supports(species.grid)) continue;
        throw Refusal(
            "type",
            fmt::format(
                "'{}' does not support the velocity setting of species '{}': {} grid(s) with velocity_dof = {}{}",
                provider->name(), species.name, species.grid.axes(), species.grid.dof(),
                species.grid.reduced() ? " (reduced distributions)" : ""));
      }
      physics->collisions = std::make_shared<NamedCollisions>(model, provider->name());
    });
  }
  case_.document.raise_problems();
  return physics;
}

std::shared_ptr<const InitialCondition> Model::initial_condition(int sample) const {
  try {
    const Settings given = case_.initial.settings.for_sample(case_.scope.values(design_->values(sample)));
    return case_.initial.provider->create<InitialCondition>(given, &physics_[sample]->plasma);
  } catch (const Refusal& refusal) {
    refuse_initial(refusal, sample);
  }
}

bool Model::starts_at_random() const {
  return case_.initial.settings.random() || case_.plasma.random() ||
         std::ranges::any_of(case_.species, [](const SpeciesCase& one) { return one.settings.random(); });
}

void Model::take_scheme_of(const Model& other) {
  tolerance = other.tolerance;
  initial = other.initial;
  quasineutral = other.quasineutral;
  collides_often = other.collides_often;
}

std::vector<int> Model::extreme_samples() const {
  std::set<int> samples{0};
  if (!random_physics_ && !case_.initial.settings.random()) return {0};
  std::vector<std::vector<double>> values(design_->samples());
  for (int sample = 0; sample < design_->samples(); ++sample) values[sample] = design_->values(sample);
  for (int input = 0; input < design_->input_count(); ++input) {
    // Of equals, this takes the first least and the last greatest: on a tensor grid, two corners serve all inputs.
    const auto [least, greatest] = std::minmax_element(
        values.begin(), values.end(), [&](const auto& a, const auto& b) { return a[input] < b[input]; });
    samples.insert({static_cast<int>(least - values.begin()), static_cast<int>(greatest - values.begin())});
  }
  return {samples.begin(), samples.end()};
}

void Model::refuse_initial(const Refusal& refusal, int sample) const {
  case_.initial.settings.complain(case_.document, refusal,
                                  case_.initial.settings.random() ? sample_context(sample) : "");
  case_.document.raise_problems();
  throw bad_input(refusal.what());
}

}  // namespace skp

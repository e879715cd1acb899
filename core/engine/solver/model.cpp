#include "solver/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "solver/fluid_path.hpp"
#include "stochastic/gauss_design.hpp"
#include "support/error.hpp"

namespace skp {
Model::Model(Case& c) : case_(c) {
  for (const Settings* table : c.tables())
    random_physics_ = random_physics_ || (table != &c.initial.settings && table->random());
  for (const SpeciesCase& species : c.species) grids_.emplace_back(species.axes, species.dof);
  tolerance.resize(grids_.size());
  adopt(make_design(c.inputs, c.uq));
  if (c.uq.method == Method::galerkin) chaos_ = dynamic_cast<const GaussDesign&>(*design_).chaos();
  for (const auto& one : all_physics()) include(effects_, one->effects);
  keeps_potential_ =
      (exchanges_charge() || c.output.wants("potential")) && physics().field->handles(Capability::potentials);
  fluid_rows_ = skp::fluid_rows(*this);
  if (!fluid_rows_) return;
  const auto condition = initial_condition(0);
  maxwellian_at_start_ = fluid_rows_.species;
  for (int s = 0; s < plasma().species_count(); ++s)
    maxwellian_at_start_ &= condition->is_maxwellian(s) ? ~0U : ~species_bit(s);
}

bool Model::exchanges_charge() const {
  const auto passes = [](const BoundaryCase& end) {
    return end.held || (end.continuation != Boundary::periodic && end.continuation != Boundary::reflect);
  };
  return field_needs().constraint && case_.keeps_budget() &&
         (effects_.particles || case_.background == Background::boltzmann ||
          std::ranges::any_of(case_.boundaries, passes));
}

void Model::adopt(std::shared_ptr<const Design> design) {
  design_ = std::move(design);
  for (int sample = static_cast<int>(physics_.size()); sample < design_->samples(); ++sample) {
    physics_.push_back(sample > 0 && !random_physics_
                           ? physics_[0]
                           : make_physics(case_, grids_, case_.scope.values(design_->values(sample)),
                                          [&] { return sample_context(sample); }));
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
  refuse(case_.initial.settings, refusal, sample);
}

void Model::refuse(const Settings& table, const Refusal& refusal, int sample) const {
  table.complain(case_.document, refusal, table.random() ? sample_context(sample) : "");
  case_.document.raise_problems();
  throw bad_input(refusal.what());
}

}  // namespace skp

#pragma once

#include <memory>
#include <span>
#include <vector>

#include "skp/initial_condition.hpp"
#include "solver/physics.hpp"
#include "stochastic/design.hpp"

namespace skp {

inline SpeciesSet all_species(const Plasma& plasma) { return 2 * species_bit(plasma.species_count() - 1) - 1; }

/// The samples that advance together, as the quadrature points of one Chaos: all of them under the Galerkin method,
/// and a single one under the others.
struct Member {
  int first_sample = 0;
  std::span<const std::shared_ptr<const Physics>> physics;
  std::span<const Sample> samples;
  std::span<const double> background;  ///< the fixed charge density
};

/// Extremes of the initial state over all cells and samples, for the warnings.
struct InitialExtremes {
  std::array<double, first_auxiliary> field{};  ///< the size of each component, as the initial condition gives it
  std::array<double, 3> charged_drift{};        ///< of any charged species along each axis, in thermal speeds
  std::vector<double> cell_over_thermal_speed;  ///< for each species, of the narrowest Maxwellian that was added

  std::array<double, first_auxiliary> applied{};  ///< the same of the sources' fields, with an antenna's current as E
  std::array<double, 4> charging{};               ///< by end: 1 if charged particles are lost or gained there
  std::array<double, 4> pressed{};                ///< by end: 1 if a source pushes particles across it

  /// A component such as B cos(π/2) is round-off of the others.
  bool has_field(int component) const {
    const int first = component < Bx ? Ex : Bx;
    return field[component] > 1e-12 * (field[first] + field[first + 1] + field[first + 2]);
  }
};

/// A case's design, and the components for each of its samples. Samples share them if no random input reaches them.
class Model {
 public:
  /// Throws if a component refuses any sample.
  explicit Model(Case& c);

  /// Takes a design whose samples start with the present ones, and builds the components of the others.
  void adopt(std::shared_ptr<const Design> design);

  const Case& description() const { return case_; }
  const Design& design() const { return *design_; }
  const std::shared_ptr<const Design>& shared_design() const { return design_; }
  const Chaos& chaos() const { return chaos_; }
  int members() const { return design_->samples() / chaos_.points(); }
  Member member(int index) const;

  /// By default the first sample's. Its mesh and grids are those of all.
  const Physics& physics(int sample = 0) const { return *physics_[sample]; }
  const Plasma& plasma() const { return physics().plasma; }
  const Plasma& plasma(int sample) const { return physics_[sample]->plasma; }
  /// Each distinct one.
  std::span<const std::shared_ptr<const Physics>> all_physics() const {
    return {physics_.data(), random_physics_ ? physics_.size() : 1};
  }
  FieldNeeds field_needs() const { return physics().field ? physics().field->needs() : FieldNeeds{}; }

  /// The order of sweeps and of shears leaves its mark in their error. It follows the shape of the mesh, so that a case
  /// and the same case turned a quarter get the same result.
  int leading_axis() const;

  /// Whether the current drives the electric field, as in Ampère's law.
  bool has_current() const { return physics().field && !field_needs().constraint; }

  /// Of the sources, in any sample.
  const SourceEffects& effects() const { return effects_; }
  /// Whether charge can enter or leave a field that is a constraint, so that the budget has to count its potential
  /// energy.
  bool exchanges_charge() const;
  /// The state has one more row after the field's components: the potential, or else the charge that antennas build up.
  bool keeps_potential() const { return keeps_potential_; }
  int extra_field_row() const { return std::max<int>(first_auxiliary, field_needs().components); }
  int field_rows() const { return extra_field_row() + (keeps_potential_ || effects_.current ? 1 : 0); }

  /// With every species, or with none if the case cannot take the fluid path.
  const FluidRows& fluid_rows() const { return fluid_rows_; }
  /// The species that can do so from the start, and whether all can.
  SpeciesSet maxwellian_at_start() const { return maxwellian_at_start_; }
  bool may_start_as_fluid() const { return maxwellian_at_start() == all_species(plasma()); }

  const std::string& flux_name() const { return case_.flux.provider->name(); }
  const std::string& field_name() const { return case_.field.settings.all()[0].texts[0]; }
  const std::string& initial_name() const { return case_.initial.provider->name(); }
  double filter_rate() const { return case_.uq.filter; }

  std::shared_ptr<const InitialCondition> initial_condition(int sample) const;
  /// Whether a random input reaches the initial state, or what is shown of it.
  bool starts_at_random() const;
  /// The samples at which an input is least or greatest: a few, for checks that would cost too much at all of them.
  std::vector<int> extreme_samples() const;
  /// Throws a component's refusal as a problem of the case.
  [[noreturn]] void refuse(const Settings& table, const Refusal& refusal, int sample) const;
  [[noreturn]] void refuse_initial(const Refusal& refusal, int sample) const;

  /// Takes from a model of the same case what its survey has settled for all samples.
  void take_scheme_of(const Model& other);

  std::vector<double> trial_times{0};  ///< at which the survey tries the walls and the sources

  /// Known once the initial state has been surveyed.
  std::vector<Tolerance> tolerance;
  std::vector<double> background;
  InitialExtremes initial;
  bool quasineutral = false;         ///< as in Pencil
  std::vector<bool> collides_often;  ///< by species: at least once in 20 steps, in every cell
  SpeciesSet fluid_at_start = 0;
  bool has_room_for_f = true;  ///< if not, a run fails when one of those comes to need f

 private:
  std::string sample_context(int sample) const;

  Case& case_;
  std::shared_ptr<const Design> design_;
  Chaos chaos_;
  std::vector<VelocityGrid> grids_;
  bool random_physics_ = false;
  SourceEffects effects_;
  bool keeps_potential_ = false;
  FluidRows fluid_rows_;
  SpeciesSet maxwellian_at_start_ = 0;
  std::vector<std::shared_ptr<const Physics>> physics_;
  std::vector<Sample> samples_;
};

}  // namespace skp

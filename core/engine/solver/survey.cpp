#include "solver/survey.hpp"

#include <fmt/format.h>

#include "case/limits.hpp"
#include "sdk/collisions_at.hpp"
#include "solver/fluid_path.hpp"
#include "solver/initial_state.hpp"
#include "solver/outside_survey.hpp"
#include "solver/review.hpp"
#include "support/error.hpp"

namespace skp {
namespace {

class Surveyor {
 public:
  Surveyor(Model& model, const Decomposition& decomposition, int first)
      : model_(model),
        decomposition_(decomposition),
        first_(first),
        species_(model.plasma().species_count()),
        survey_{Scales(species_), std::vector<double>(2 * static_cast<std::size_t>(species_))},
        net_charge_(model.design().samples()),
        gross_charge_(net_charge_),
        spread_(species_),
        misfits_(species_) {}

  Survey run(Case& c) {
    const Communicator& world = decomposition_.world();
    visit_all();
    for (int s = 0; s < species_; ++s) {
      // The limiter must leave alone an input that really spans more than a factor of ten.
      model_.tolerance[s] = {1e-10 * survey_.scales.of(s, Scales::density), std::min(0.1, 0.5 * (1 - spread_[s]))};
    }
    world.agree([&] {
      refuse_misfits();
      refuse_speeds(c);
      settle_charge(c);
      choose_step(c);
    });
    // The first pass could not know which cells are too empty to count, which matters only if it found a fault.
    if (std::max({survey_.scales.largest(Scales::cell_over_thermal_speed),
                  survey_.scales.largest(Scales::closure_strain),
                  std::ranges::max(model_.initial.cell_over_thermal_speed)}) > 1) {
      visit_all();
    }
    world.agree([&] { review_case(c, model_, uses_cfl(c)); });
    return survey_;
  }

  double run_further(Case& c) {
    const InitialExtremes known = model_.initial;
    visit_all();
    model_.initial = known;
    double step = 0;
    decomposition_.world().agree([&] {
      refuse_misfits();
      settle_charge(c);
      step = StepLimit(c.time, model_)(survey_.scales);
    });
    return step;
  }

 private:
  /// The densest Maxwellian of a species that its grid cannot hold.
  struct Misfit {
    MaxwellianFit fit;
    int sample = 0;
  };

  void visit_all() {
    const Communicator &world = decomposition_.world(), &members = decomposition_.members();
    survey_.scales.clear();
    survey_.least_fluid_step.assign(species_, 0);
    for (std::vector<double>* sums : {&survey_.edge_mass, &net_charge_, &gross_charge_})
      std::fill(sums->begin(), sums->end(), 0.0);
    model_.initial = {.cell_over_thermal_speed = std::vector<double>(species_)};
    const bool varies = model_.physics().collisions && model_.physics().collisions->varies();
    if (model_.description().keeps_budget() || varies) outside_.emplace(model_, decomposition_.local(), survey_.scales);
    world.agree([&] {
      for (int index = first_ + members.rank(); index < model_.members(); index += members.size())
        visit(model_.member(index));
    });
    survey_.scales.include_ranks(world);
    world.max(survey_.least_fluid_step);

    world.sum(survey_.edge_mass);
    world.sum(net_charge_);
    world.sum(gross_charge_);
    world.max(spread_);
    if (outside_) {
      outside_->include_ranks(world);
      survey_.bounce_frequency = outside_->bounce_frequency();
      survey_.contested_rate = outside_->contested_rate();
    }
    world.max(model_.initial.field);
    world.max(model_.initial.charged_drift);
    world.max(model_.initial.cell_over_thermal_speed);
  }

  void include_extremes(const Plasma& plasma, std::span<const Moments> moments, const Fields& fields) {
    const auto raise = [](double& extreme, const Pack& value) {
      for (const double cell : value.lane) extreme = std::max(extreme, std::abs(cell));
    };
    for (int axis = 0; axis < 3; ++axis) {
      raise(model_.initial.field[Ex + axis], fields.electric[axis]);
      raise(model_.initial.field[Bx + axis], fields.magnetic[axis]);
      for (int s = 0; s < species_; ++s) {
        if (plasma.species[s].charge == 0) continue;
        const Pack drift = moments[s].velocity[axis] / sqrt(moments[s].temperature / plasma.species[s].mass);
        raise(model_.initial.charged_drift[axis], where(moments[s].density > 0, drift, 0));
      }
    }
  }

  void include_fits(std::span<const MaxwellianFit> fits, int sample) {
    for (int s = 0; s < species_; ++s) {
      double& narrowest = model_.initial.cell_over_thermal_speed[s];
      narrowest = std::max(narrowest, fits[s].cell_over_thermal_speed);
      if (fits[s].misfit_density > misfits_[s].fit.misfit_density) misfits_[s] = {fits[s], sample};
    }
  }

  void refuse_misfits() const {
    for (int s = 0; s < species_; ++s) {
      const auto& [fit, sample] = misfits_[s];
      if (fit.misfit_density > model_.tolerance[s].vacuum) model_.refuse_initial(Refusal("", fit.misfit), sample);
    }
  }

  void refuse_speeds(Case& c) const {
    for (int s = 0; s < species_ && model_.plasma().si; ++s) {
      const double speed = survey_.scales.of(s, Scales::signal_speed);
      if (speed <= si::light_speed) continue;
      c.refuse(c.species[s].settings.table(),
               fmt::format("its flow and thermal speed come to {:.3g} m/s, above the speed of light; temperatures are "
                           "in electronvolts, and masses in kilograms",
                           speed));
    }
  }

  void visit(const Member& member) {
    const Subdomain& local = decomposition_.local();
    const Chaos& chaos = model_.chaos();
    InitialState initial(model_, member, local);
    const bool with_distribution = outside_ || !model_.may_start_as_fluid();
    std::vector<Moments> moments(species_);
    std::vector<Pack> frequency(species_, 0.0);
    for (int batch = 0; batch < local.batches(); ++batch) {
      initial.evaluate(batch, with_distribution);
      const int real = local.real_lanes(batch);
      const SpaceTime at = local.centres(decomposition_.mesh(), batch);
      // For each species, the mean and the least of the density, then of the internal energy.
      std::vector<std::array<Pack, 4>> range(species_, {0, HUGE_VAL, 0, HUGE_VAL});
      for (int q = 0; q < chaos.points(); ++q) {
        const Physics& physics = *member.physics[q];
        for (int s = 0; s < species_; ++s) {
          const Species& species = physics.plasma.species[s];
          const Conserved& conserved = initial.moments()[q * species_ + s];
          to_moments(species, conserved, 0, moments[s]);
          const std::span<double, 2> edge_mass(&survey_.edge_mass[2 * static_cast<std::size_t>(s)], 2);
          if (with_distribution) {
            add_edge_mass(species.grid, initial.distribution()[q] + species.offset, real, edge_mass);
          } else {
            add_edge_mass(species, moments[s], 1, real, edge_mass);
          }

          for (int lane = 0; lane < real; ++lane) {
            net_charge_[member.first_sample + q] += species.charge * conserved.density[lane];
            gross_charge_[member.first_sample + q] += std::abs(species.charge) * conserved.density[lane];
          }
          const Pack &n = moments[s].density, internal = n * moments[s].temperature / species.mass;
          range[s] = {range[s][0] + chaos.weight(q) * n, min(range[s][1], n), range[s][2] + chaos.weight(q) * internal,
                      min(range[s][3], internal)};
        }
        const Pack immobile = physics.plasma.background.immobile(at);
        net_charge_[member.first_sample + q] += local.sum(immobile, batch);
        gross_charge_[member.first_sample + q] += local.sum(abs(immobile), batch);
        try {
          if (outside_) outside_->visit(member.first_sample + q, batch, initial.distribution()[q], initial.fields()[q]);
        } catch (const LateRefusal& late) {
          model_.refuse(*late.settings, late.refusal, member.first_sample + q);
        }
        if (physics.collisions)
          CollisionsAt(physics.collisions.get(), [&] { return at; })->frequencies(moments, frequency);
        survey_.scales.include(physics.plasma, model_.tolerance, moments, initial.fields()[q], frequency, real);
        for (int s = 0; s < species_ && model_.fluid_rows(); ++s) {
          const Pack step =
              least_fluid_step(model_, {physics, moments, initial.fields()[q].magnetic, frequency}, s, ToBe::become);
          survey_.least_fluid_step[s] =
              std::max(survey_.least_fluid_step[s], *std::max_element(step.lane.begin(), step.lane.begin() + real));
        }
        include_extremes(physics.plasma, moments, initial.fields()[q]);
      }
      for (int s = 0; s < species_; ++s) {
        const Pack spread = where(range[s][0] > 0, 1 - min(range[s][1] / range[s][0], range[s][3] / range[s][2]), 0);
        for (int lane = 0; lane < real; ++lane) spread_[s] = std::max(spread_[s], spread[lane]);
      }
    }
    for (int q = 0; q < chaos.points(); ++q) include_fits(initial.fits(q), member.first_sample + q);
  }

  void settle_charge(Case& c) {
    const auto cells = static_cast<double>(c.mesh.cells());
    const bool closed = c.mesh.axis[0].periodic() && c.mesh.axis[1].periodic() && model_.physics().field;
    const bool neutralized = c.background == Background::neutralizing;
    if (outside_) outside_->judge(c, first_, gross_charge_);
    for (int sample = first_; sample < model_.design().samples(); ++sample) {
      if (c.background == Background::boltzmann) {
        if (net_charge_[sample] > 0 || std::ranges::any_of(c.boundaries, &BoundaryCase::held)) continue;
        c.refuse("plasma.background",
                 "Boltzmann electrons need a positive charge to cancel, and the species have none");
      }
      // A periodic box has no field for a net charge. One as small as a truncated tail is cancelled without a word.
      if (neutralized || closed) model_.background[sample] = -net_charge_[sample] / cells;
      if (!closed || neutralized || std::abs(net_charge_[sample]) <= 1e-5 * gross_charge_[sample]) continue;
      c.refuse("plasma.background",
               fmt::format("a periodic plasma must be neutral, but the mean charge density is {:.6g}; set background = "
                           "\"neutralizing\", or add a species that cancels it",
                           net_charge_[sample] / cells));
    }
  }

  /// Whether any component looks at the CFL number.
  bool uses_cfl(const Case& c) const {
    const auto asked_at = [&](double cfl) { return StepLimit({c.time.end, cfl, {}}, model_)(survey_.scales); };
    return asked_at(1e-9) < asked_at(1);
  }

  void choose_step(Case& c) {
    if (c.time.cfl > 1 && uses_cfl(c)) {
      c.refuse("time.cfl",
               fmt::format("expected at most 1, above which the step is unstable, but it is {}", c.time.cfl));
    }
    const double step = StepLimit(c.time, model_)(survey_.scales);
    if (!(c.time.end / step <= limits::steps)) {
      c.refuse("time.end", fmt::format("this takes {:.3g} steps of {:.3g}; the limit is {:g}", c.time.end / step, step,
                                       limits::steps));
    }
    survey_.longest_step = step;
    for (int s = 0; s < species_; ++s)
      model_.collides_often.push_back(survey_.scales.of(s, Scales::collision_time) < 20 * step);
    const double cell = std::max(c.mesh.axis[0].spacing(), c.mesh.axis[c.mesh.dimensions - 1].spacing());
    // Ampère's law gives a stiff fluid a current to follow, and without collisions it bears wider cells.
    const Scales& scales = survey_.scales;
    const auto& all = model_.plasma().species;
    const auto lightest = std::ranges::min_element(all, {}, [](const Species& one) { return one.mass; });
    const bool stiff_fluid = scales.plasma_frequency() * step > 10 &&
                             scales.of(static_cast<int>(lightest - all.begin()), Scales::collision_time) < step / 4;
    const double widest = model_.has_current() && !model_.physics().collisions ? 3 : 0.5;
    model_.quasineutral = model_.physics().field && c.background != Background::boltzmann &&
                          !(model_.has_current() && stiff_fluid) && cell * scales.inverse_debye_length() > widest;
  }

  Model& model_;
  const Decomposition& decomposition_;
  int first_;
  int species_;
  Survey survey_;
  std::vector<double> net_charge_, gross_charge_;
  std::vector<double> spread_;  ///< how far below its mean a density or internal energy lies at any point, as a share
  std::vector<Misfit> misfits_;
  std::optional<OutsideSurvey> outside_;
};

}  // namespace

Survey survey_initial_state(Case& c, Model& model, const Decomposition& decomposition) {
  return Surveyor(model, decomposition, 0).run(c);
}

double survey_further(Case& c, Model& model, const Decomposition& decomposition, int first) {
  return Surveyor(model, decomposition, first).run_further(c);
}

}  // namespace skp

#include "run/problem.hpp"

#include <fmt/format.h>

#include <numbers>

#include "diagnostics/formulas.hpp"
#include "diagnostics/random_inputs.hpp"
#include "diagnostics/setup_checks.hpp"
#include "parallel/allocation.hpp"

namespace skp {
namespace {

/// Unless the case says how long a step may be, a run has at least 100 if a rate in its cells would else be unresolved.
/// That gives a short run, or a uniform one on a wide cell, a time scale.
double longest_step_for(const Case& c, const Survey& survey) {
  const TimeCase& time = c.time;
  const Scales& scales = survey.scales;
  const double rate = std::max({scales.plasma_frequency(), scales.largest(Scales::collision_frequency),
                                scales.largest(Scales::felt_gyrofrequency)});
  const double step = time.max_step || time.end == 0
                          ? survey.longest_step
                          : std::min({survey.longest_step, 0.25 / survey.bounce_frequency,
                                      std::max(time.end / 100, c.sources.empty() ? 0.25 / rate : 0)});
  return std::isfinite(step) ? step : time.end > 0 ? time.end : 1;
}

/// Sources act in turn. Where one relaxes what another brings, their balance is off by about (rate × step)² / 12.
double follow_sources(Case& c, const Survey& survey, double step) {
  constexpr double aim = 0.15, most = 0.35, most_steps = 1e6;
  const double enough = aim / survey.contested_rate;
  if (!c.time.max_step && c.time.end < most_steps * enough) return std::min(step, enough);
  if (survey.contested_rate * std::min(step, c.time.end) > most) {
    c.warnings.emplace("stiff source",
                       fmt::format("a source relaxes at the rate {:.3g} where another one acts, so steps of {:.3g} get "
                                   "their balance wrong; lower time.max_step to about {:.2g}, or keep them apart",
                                   survey.contested_rate, step, enough));
  }
  return step;
}

/// The fastest of the plasma oscillation, the gyration, and the two longest waves of sound and of light, as far as
/// steps of this length follow them.
double fastest_wave_of(const Model& model, const Scales& scales, double step) {
  const Plasma& plasma = model.plasma();
  double wavenumber = 0, inertia = 0, pressure = 0;
  for (const MeshAxis& axis : plasma.mesh.axis)
    wavenumber = std::max(wavenumber, axis.cells > 1 ? 4 * std::numbers::pi / axis.length() : 0);
  for (int s = 0; s < plasma.species_count(); ++s) {
    const double own = plasma.species[s].mass * scales.of(s, Scales::density);
    inertia += own;
    pressure += own * std::pow(scales.of(s, Scales::signal_speed), 2);
  }
  double fastest = 0;
  for (const double frequency :
       {model.physics().field ? scales.plasma_frequency() : 0, scales.largest(Scales::felt_gyrofrequency),
        inertia > 0 ? wavenumber * std::sqrt(pressure / inertia) : 0,
        model.has_current() ? wavenumber * plasma.light_speed.value_or(0) : 0}) {
    if (frequency * step < 1.5) fastest = std::max(fastest, frequency);
  }
  return fastest;
}

/// The default, a hundredth of the run, is divided until a row comes every third of a radian, or at every step. Its own
/// times stay among the rows.
void resolve_history(Case& c, double frequency, double step) {
  Settings& output = c.writer.settings;
  if (output.given("history_interval") || c.time.end == 0) return;
  for (const double rows : {200, 400, 500, 1000, 2000, 4000, 5000, 10000}) {
    if (c.output.history_interval * frequency <= 0.35 || c.time.end / rows < 0.999 * step) break;
    c.output.history_interval = c.time.end / rows;
  }
  output.set_number("history_interval", c.output.history_interval);
}

}  // namespace

Problem::Problem(Case& c, const Communicator& world, std::optional<int> threads) : case_(c) {
  const Allocation allocation = Allocation::of(world);
  threads_ = threads.value_or(allocation.threads);
  const double available = allocation.memory;
  world.on_root([&] { make_writer(); });
  Partition partition;
  world.agree([&] {
    settle_max_samples(c);
    partition = Partition::choose(c.mesh, first_members(c), world.size());
    // A case that is too large even to build is refused first. Only the survey can tell whether it is a fluid.
    const auto require_room = [&](SpeciesSet fluids) {
      const Demands least{.fluid_rows = fluids == 0 ? 0 : conserved_size, .fluids = fluids, .room_for_f = fluids == 0};
      require_fit(c, estimate_footprint(c, partition, threads_, available, least), available);
    };
    require_room(c.collision.provider != nullptr ? ~0U : 0);
    model_.emplace(c);
    require_room(model_->maxwellian_at_start());
    check_diagnostics(c, *model_);
    model_->trial_times = check_formulas(c, *model_);
    demands_.initial_state = model_->effects().needs_initial_state;
    partition = Partition::choose(c.mesh, model_->members(), world.size());
  });
  decomposition_.emplace(c.mesh, partition, world);
  survey_ = survey_initial_state(c, *model_, *decomposition_);
  hidden_effect_ = review_random_inputs(c, *model_, *decomposition_);

  Pace pace{};
  world.agree([&] { pace = follow_formulas(c, *model_, follow_sources(c, survey_, longest_step_for(c, survey_))); });
  longest_step_ = pace.step;
  fastest_wave_ = std::max(pace.frequency, fastest_wave_of(*model_, survey_.scales, longest_step_));
  resolve_history(c, fastest_wave_, longest_step_);
  for (int axis = 0; axis < c.mesh.dimensions; ++axis) demands_.halo[axis] = flux_halo(*model_, axis, longest_step());

  choose_path(partition, available);
  footprint_ = estimate_footprint(c, partition, threads_, available, demands_);
  world.agree([&] { require_fit(c, footprint_, available); });
}

void Problem::choose_path(const Partition& partition, double available) {
  if (!model_->fluid_rows()) return;
  demands_.fluid_rows = model_->fluid_rows().size();
  SpeciesSet fluids = model_->maxwellian_at_start();
  for (int s = 0; s < model_->plasma().species_count(); ++s)
    fluids &= survey_.least_fluid_step[s] < longest_step_ ? ~0U : ~species_bit(s);
  if (fluids == 0) return;
  model_->has_room_for_f = !decomposition_->world().any(
      !fits(case_, estimate_footprint(case_, partition, threads_, available, demands_), available));
  model_->fluid_at_start = demands_.fluids = fluids;
  demands_.room_for_f = model_->has_room_for_f;
}

double Problem::adopt(std::shared_ptr<const Design> design) {
  const int first = model_->members();
  if (design->samples() == first) {
    model_->adopt(std::move(design));
    return HUGE_VAL;
  }
  decomposition_->world().agree([&] {
    model_->adopt(std::move(design));
    for (int axis = 0; axis < case_.mesh.dimensions; ++axis) {
      if (flux_halo(*model_, axis, longest_step()) > demands_.halo[axis])
        case_.refuse("uq.method",
                     "a further sample makes the flux reach more cells than the first ones did; use \"collocation\"");
    }
  });
  return survey_further(case_, *model_, *decomposition_, first);
}

void Problem::make_writer() {
  const Provider* provider = case_.writer.provider;
  if (provider == nullptr) return;
  try {
    writer_ = provider->create<OutputWriter>(case_.writer.settings);
  } catch (const Refusal& refusal) {
    case_.writer.settings.complain(case_.document, refusal);
    case_.document.raise_problems();
    throw bad_input(refusal.what());
  }
  extensions_ = blaming(provider->name(), "frame_extension", ExitStatus::bad_input, [&] {
    return Extensions{writer_->frame_extension(), writer_->index_extension()};
  });
}

}  // namespace skp

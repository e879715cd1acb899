#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "sdk/collisions_at.hpp"
#include "sdk/friction.hpp"
#include "solver/guarded_collisions.hpp"
#include "verify/checks.hpp"

namespace skp {
namespace {

/// Each species' mass, then the total momentum and energy.
struct Totals {
  std::vector<Pack> mass;
  Vector momentum{};
  Pack energy = 0;

  explicit Totals(const TrialBatch& batch) {
    for (int s = 0; s < batch.plasma.species_count(); ++s) {
      const Species& species = batch.plasma.species[s];
      const Conserved conserved = conserved_moments(species.grid, batch.f[s]);
      mass.push_back(conserved.density);
      for (int axis = 0; axis < 3; ++axis) momentum[axis] += species.mass * conserved.flow[axis];
      energy += species.mass * conserved.energy;
    }
  }
};

/// −∫ f log f. Reduced components count as the Maxwellian with their moments, which has the most entropy.
Pack entropy(const TrialBatch& batch) {
  Pack sum = 0;
  for (int s = 0; s < batch.plasma.species_count(); ++s) {
    const VelocityGrid& grid = batch.plasma.species[s].grid;
    const Distribution f = batch.f[s];
    for (int k = 0; k < grid.points(); ++k) {
      Pack spread = grid.reduced() ? grid.reduced_energy(f)[k] / f[k] : 1;
      for (int axis = grid.axes(); axis < grid.dof(); ++axis)
        spread -= square(grid.reduced_momentum(f, axis)[k] / f[k]);
      const Pack term = f[k] * (0.5 * (grid.dof() - grid.axes()) * log(spread) - log(abs(f[k])));
      sum += where(abs(f[k]) <= 1e-100, 0, term * grid.cell_volume());
    }
  }
  return sum;
}

class Trial {
 public:
  Trial(const Plasma& plasma, const CollisionModel& model)
      : plasma_(plasma), model_(model), cells_(plasma.species[0].grid.axes() == 3 ? 2 : lanes) {
    for (int lane = 0; lane < lanes; ++lane) at_.x[lane] = plasma.mesh.axis[0].centre(lane % cells_);
  }

  const CollisionModel& model() const { return model_; }

  std::vector<Pack> frequencies(const std::vector<Moments>& moments) const {
    std::vector<Pack> frequency(moments.size(), std::nan(""));
    local()->frequencies(moments, frequency);
    return frequency;
  }

  /// The time in which the slowest species that collides at all does so once.
  double collision_time(const TrialBatch& batch) const {
    double slowest = 0;
    for (const Pack& nu : frequencies(batch.moments())) slowest = worse(slowest, largest(where(nu <= 0, 0, 1 / nu)));
    return slowest == 0 ? 1 : slowest;
  }

  /// What the solver has not prepared. In place of all values it leaves garbage.
  enum class Lacking { nothing, values, first_species };
  /// One step as the solver takes it. Returns the target.
  std::vector<Moments> step(TrialBatch& batch, double dt, Lacking lacking = Lacking::nothing) const {
    const std::vector<Moments> moments = batch.moments();
    std::vector<Moments> target = moments;
    if (model_.couples_species()) local()->exchange(target, dt / 2);
    const std::vector<Pack> frequency = frequencies(target);
    if (model_.has_background()) drag(target, dt);
    if (model_.couples_species()) local()->exchange(target, dt / 2);
    if (lacking == Lacking::values) std::ranges::fill(batch.values, std::nan(""));
    std::vector<Distribution> f = batch.f;
    if (lacking == Lacking::first_species) f[0] = f[0].first(0);
    model_.collide({f, moments, target, frequency, batch.workspace, at_, cells_}, dt);
    repeat_cells(batch);
    return target;
  }

  void fill_with_beams(TrialBatch& batch, double phase = 0) const {
    batch.fill_with_beams(phase);
    repeat_cells(batch);
  }

  struct Outcome {
    explicit Outcome(const Plasma& plasma) : before(plasma), after(plasma) {}
    TrialBatch before, after;
    std::vector<Moments> target;
  };

  /// The worst of a measure over short and long steps from two beams.
  double over_steps(const std::function<double(const Outcome&)>& measure) {
    constexpr std::array collisions{0.01, 1.0, 100.0};
    if (outcomes_.empty()) {
      std::deque<Outcome> all;
      for (const double count : collisions) {
        Outcome& one = all.emplace_back(plasma_);
        fill_with_beams(one.before);
        fill_with_beams(one.after);
        one.target = step(one.after, count * collision_time(one.before));
      }
      outcomes_.swap(all);
    }
    double defect = 0;
    for (const Outcome& one : outcomes_) defect = worse(defect, measure(one));
    return defect;
  }

  double equilibrium_defect() const {
    TrialBatch before(plasma_), after(plasma_);
    for (TrialBatch* batch : {&before, &after}) {
      batch->fill_with_equilibrium();
      repeat_cells(*batch);
    }
    step(after, collision_time(after));
    return difference(after.values, before.values);
  }

  double stiff_defect() const {
    TrialBatch batch(plasma_), expected(plasma_);
    fill_with_beams(batch);
    for (int repeat = 0; repeat < 3; ++repeat) step(batch, 1e8 * collision_time(batch));
    const std::vector<Moments> moments = batch.moments();
    for (int s = 0; s < plasma_.species_count(); ++s)
      maxwellian(plasma_.species[s], moments[s], expected.f[s], expected.workspace);
    return difference(batch.values, expected.values);
  }

  /// Exchange may slow the collisions within the step, so this takes the first of some lengths at which the solver
  /// would leave f out.
  double memory_defect() const {
    TrialBatch read(plasma_), unread(plasma_);
    fill_with_beams(read);
    fill_with_beams(unread);
    double dt = 1.01 * std::max(model_.forgets_after(), 0.01) * collision_time(read);
    for (int attempt = 0; attempt < 20 && model_.couples_species(); ++attempt, dt *= 1.2) {
      std::vector<Moments> middle = read.moments();
      local()->exchange(middle, dt / 2);
      if (std::ranges::all_of(frequencies(middle),
                              [&](const Pack& nu) { return all(nu * dt > model_.forgets_after()); }))
        break;
    }
    step(read, dt);
    step(unread, dt, Lacking::values);
    return difference(unread.values, read.values);
  }

  /// The first species is a fluid, and the other ends as it would beside that one's f.
  double fluid_defect() const {
    TrialBatch whole(plasma_), beside(plasma_);
    fill_with_beams(whole);
    fill_with_beams(beside);
    const std::vector<Pack> before(whole.f[0].begin(), whole.f[0].end());
    const double dt = collision_time(whole);
    step(whole, dt);
    step(beside, dt, Lacking::first_species);
    std::ranges::copy(before, whole.f[0].begin());
    return difference(beside.values, whole.values);
  }

  /// Over a short step, `exchange` changes the velocities as `friction_rates` says.
  double friction_defect() const {
    TrialBatch batch(plasma_);
    fill_with_beams(batch);
    const std::vector<Moments> before = batch.moments();
    std::vector<Moments> after = before;
    std::vector<Pack> rate(4, 0.0);
    const double dt = 1e-6 * collision_time(batch);
    local()->friction_rates(before, rate);
    local()->exchange(after, dt);
    const Pack slip = before[1].velocity[0] - before[0].velocity[0];
    return difference(
        std::array{rate[1] * slip * dt, -rate[2] * slip * dt},
        std::array{after[0].velocity[0] - before[0].velocity[0], after[1].velocity[0] - before[1].velocity[0]});
  }

  /// Of a small stress and a small heat flux in a single species, over ν. Each is the start of the signal over its
  /// integral in time, since that is what sets a transport coefficient.
  std::array<double, 2> decay_rates() const {
    constexpr double size = 0.1, collisions = 0.125, least = 0.01;
    const Species& species = plasma_.species[0];
    TrialBatch batch(plasma_);
    for (const double side : {size, -size})
      relax(species, {1, {side, species.grid.dof() > 1 ? side : 0, 0}, 1 + side}, side > 0 ? 0 : 0.5, batch.f[0],
            batch.workspace);
    const std::array<double, 2> start = signals(batch);
    std::array<double, 2> integral{}, last{1, 1};
    for (int count = 0; count < 160 && std::max(last[0], last[1]) > least; ++count) {
      step(batch, collisions / frequencies(batch.moments())[0][0]);
      for (int k = 0; k < 2; ++k) {
        const double now = start[k] == 0 ? 0 : signals(batch)[k] / start[k];
        integral[k] += 0.5 * collisions * (std::exchange(last[k], now) + now);
      }
    }
    return {(1 - last[0]) / integral[0], (1 - last[1]) / integral[1]};
  }

  /// Two threads call the one model at once, on different data.
  double thread_defect() const {
    return skp::thread_defect([this](double phase) {
      TrialBatch batch(plasma_);
      fill_with_beams(batch, phase);
      for (int repeat = 0; repeat < 3 + 20000 / plasma_.distribution_size(); ++repeat)
        step(batch, 0.01 * collision_time(batch));
      return batch.values;
    });
  }

 private:
  CollisionsAt local() const {
    return {&model_, [&] { return at_; }};
  }

  /// Three grids are costly, so only some lanes are cells, and the others repeat them.
  void repeat_cells(TrialBatch& batch) const {
    for (Pack& value : batch.values) {
      for (int lane = cells_; lane < lanes; ++lane) value[lane] = value[lane % cells_];
    }
  }

  void drag(std::vector<Moments>& moments, double dt) const {
    std::vector<BackgroundDrag> drags(moments.size());
    model_.background_drag(at_, moments, drags);
    for (std::size_t s = 0; s < moments.size(); ++s) {
      const auto flow = [&] {
        return plasma_.species[s].mass / plasma_.species[s].grid.dof() * dot(moments[s].velocity, moments[s].velocity);
      };
      const Pack excess = moments[s].temperature + flow() - drags[s].temperature;
      for (Pack& u : moments[s].velocity) u *= exp(-drags[s].momentum * dt);
      moments[s].temperature = drags[s].temperature + excess * exp(-drags[s].energy * dt) - flow();
    }
  }

  /// ∫ vx vy f and ∫ vx v² f, of a gas at rest.
  std::array<double, 2> signals(const TrialBatch& batch) const {
    const VelocityGrid& grid = plasma_.species[0].grid;
    const Distribution f = batch.f[0];
    std::array<double, 2> sums{};
    for (int k = 0; k < grid.points(); ++k) {
      const double vx = grid.velocity(0)[k], vy = grid.velocity(1)[k], vz = grid.velocity(2)[k];
      sums[0] += vx * (grid.axes() == 1 && grid.reduced() ? grid.reduced_momentum(f, 1)[k][0] : vy * f[k][0]);
      sums[1] += vx * ((vx * vx + vy * vy + vz * vz) * f[k][0] + (grid.reduced() ? grid.reduced_energy(f)[k][0] : 0));
    }
    return sums;
  }

  const Plasma& plasma_;
  const CollisionModel& model_;
  int cells_;
  SpaceTime at_{};
  std::deque<Outcome> outcomes_;
};

double target_defect(const Trial::Outcome& step) {
  double defect = 0;
  const std::vector<Moments> reached = step.after.moments();
  for (std::size_t s = 0; s < reached.size(); ++s) {
    const Vector miss = reached[s].velocity - step.target[s].velocity;
    defect = worse(defect, largest(sqrt(dot(miss, miss)) + abs(reached[s].temperature - step.target[s].temperature)));
  }
  return defect;
}

double most_negative(const Trial::Outcome& step) {
  double lowest = 0;
  for (int s = 0; s < step.after.plasma.species_count(); ++s) {
    for (const Pack& value : step.after.f[s].first(step.after.plasma.species[s].grid.points()))
      lowest = worse(lowest, largest(min(value, 0)));
  }
  return lowest;
}

void check_invariants(Checks& checks, Trial& trial, const std::string& setting) {
  using Step = const Trial::Outcome&;
  const CollisionInvariants kept = trial.model().declared_invariants().value_or(CollisionInvariants{});
  const auto check = [&](bool promised, const std::string& name, double limit, const std::function<double()>& defect) {
    promised ? checks.check(name + setting, limit, defect)
             : checks.skip(name + setting, "its declared_invariants say that it does not hold");
  };
  const auto check_steps = [&](bool promised, const std::string& name, double limit,
                               const std::function<double(Step)>& measure) {
    check(promised, name, limit, [&] { return trial.over_steps(measure); });
  };
  check_steps(true, "collide changes f", 0,
              [](Step step) { return difference(step.after.values, step.before.values) > 1e-10 ? 0 : 1; });
  check_steps(kept.mass, "conservation of mass", 1e-11,
              [](Step step) { return difference(Totals(step.after).mass, Totals(step.before).mass); });
  check_steps(kept.momentum, "conservation of momentum", 1e-11,
              [](Step step) { return difference(Totals(step.after).momentum, Totals(step.before).momentum); });
  check_steps(kept.energy, "conservation of energy", 1e-11,
              [](Step step) { return largest(Totals(step.after).energy / Totals(step.before).energy - 1); });
  check_steps(follows_target(trial.model()), "f reaches its target", 1e-10, target_defect);
  check_steps(kept.entropy, "entropy f log f does not rise", 1e-10,
              [](Step step) { return largest(min(entropy(step.after) - entropy(step.before), 0)); });
  check_steps(kept.positive, "positivity", 1e-14, most_negative);
  check(kept.maxwellian, "equilibrium is a fixed point", 1e-9, [&] { return trial.equilibrium_defect(); });
  check(kept.maxwellian, "stiff limit is the Maxwellian", 1e-6, [&] { return trial.stiff_defect(); });
}

void check_setting(Checks& checks, Trial& trial, const Plasma& plasma, const std::string& setting) {
  checks.check("frequencies are finite and not negative" + setting, 0, [&] {
    TrialBatch batch(plasma);
    trial.fill_with_beams(batch);
    double defect = 0;
    for (const Pack& nu : trial.frequencies(batch.moments())) defect = worse(defect, largest(0 * nu + min(nu, 0)));
    return defect;
  });
  check_invariants(checks, trial, setting);
  if (std::isfinite(trial.model().forgets_after()))
    checks.check("ignores f beyond forgets_after" + setting, 1e-12, [&] { return trial.memory_defect(); });
  if (declares_friction(&trial.model()))
    checks.check("friction_rates match exchange" + setting, 1e-3, [&] { return trial.friction_defect(); });
  if (trial.model().transport_rates().fluid_limit)
    checks.check("skips a species whose f is empty" + setting, 1e-12, [&] { return trial.fluid_defect(); });
  checks.check("same result on two threads" + setting, 0, [&] { return trial.thread_defect(); });
}

/// The defect is the logarithm of the ratio. A model from before these declarations is held to a factor of four.
void check_rates(Checks& checks, Plasma plasma, const std::string& setting) {
  plasma.species.resize(1);
  std::shared_ptr<const CollisionModel> model;
  try {
    model = checks.create<CollisionModel>(&plasma);
  } catch (const std::exception&) {
    return checks.skip("transport_rates" + setting, "the model needs several species");
  }
  const Trial trial(plasma, *model);
  const TransportRates declared = model->transport_rates();
  const bool strict = model->declared_invariants() || declared.stress != 1 || declared.heat_flux != 1;
  std::optional<std::array<double, 2>> measured;
  for (int k = plasma.species[0].grid.dof() == 1 ? 1 : 0; k < 2; ++k) {
    const std::string name = std::string(k == 0 ? "stress" : "heat flux") + " decays at its transport_rates" + setting;
    const int failures = checks.failures();
    checks.check(name, strict ? 0.2 : std::log(4), [&] {
      if (trial.frequencies({{1, {}, 1}})[0][0] == 0) return 0.0;
      if (!measured) measured = trial.decay_rates();
      return std::abs(std::log(std::max((*measured)[k], 1e-9) / (k == 0 ? declared.stress : declared.heat_flux)));
    });
    if (measured && checks.failures() > failures)
      fmt::print("        it decays at {:.3g} times the frequency\n", (*measured)[k]);
  }
}

}  // namespace

void check_collision_model(Checks& checks) {
  bool any_supported = false;
  for (const auto& [axes, dof] : {std::pair{1, 1}, {1, 2}, {1, 3}, {2, 2}, {2, 3}, {3, 3}}) {
    const std::string setting = axes == dof ? fmt::format(" ({}V)", axes) : fmt::format(" ({}V, dof {})", axes, dof);
    const Plasma plasma = trial_plasma(axes, dof);
    std::shared_ptr<const CollisionModel> model;
    try {
      model = checks.create<CollisionModel>(&plasma);
    } catch (const Refusal& refusal) {
      checks.skip("all checks" + setting, refusal.what());
      continue;
    }
    if (model->supports(plasma.species[0].grid)) {
      any_supported = true;
      Trial trial(plasma, *model);
      check_setting(checks, trial, plasma, setting);
      check_rates(checks, plasma, setting);
    } else {
      checks.skip("all checks" + setting, "the model does not support this velocity setting");
    }
  }
  if (!any_supported) checks.check("supports some velocity setting", 0, [] { return 1; });
}

}  // namespace skp

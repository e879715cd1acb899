#include <fmt/format.h>

#include "skp/collision_model.hpp"
#include "skp/moments.hpp"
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
      const Pack term = f[k] * (0.5 * (grid.dof() - grid.axes()) * log(spread) - log(f[k]));
      sum += where(f[k] <= 1e-100, 0, term * grid.cell_volume());
    }
  }
  return sum;
}

class Trial {
 public:
  Trial(const Plasma& plasma, const CollisionModel& model) : plasma_(plasma), model_(model) {}

  /// One step as the solver takes it, of a length that gives the slowest species this many collisions.
  void step(TrialBatch& batch, double collisions) const {
    const std::vector<Moments> moments = batch.moments();
    std::vector<Moments> target = moments;
    std::vector<Pack> frequency(moments.size());
    model_.frequencies(moments, frequency);
    double slowest = 0;
    for (const Pack& nu : frequency) slowest = worse(slowest, largest(1 / nu));
    const double dt = collisions * (std::isinf(slowest) ? 1 : slowest);
    if (model_.couples_species()) model_.exchange(target, dt / 2);
    model_.frequencies(target, frequency);
    if (model_.couples_species()) model_.exchange(target, dt / 2);
    model_.collide({batch.f, moments, target, frequency, batch.workspace}, dt);
  }

  /// The worst of `measure(before, after)` over short and long steps from two beams.
  template <class Measure>
  double over_steps(Measure&& measure) const {
    double defect = 0;
    for (const double collisions : {0.01, 1.0, 100.0}) {
      TrialBatch before(plasma_), after(plasma_);
      before.fill_with_beams();
      after.fill_with_beams();
      step(after, collisions);
      defect = worse(defect, measure(before, after));
    }
    return defect;
  }

  double equilibrium_defect() const {
    TrialBatch before(plasma_), after(plasma_);
    before.fill_with_equilibrium();
    after.fill_with_equilibrium();
    step(after, 1);
    return difference(after.values, before.values);
  }

  double stiff_defect() const {
    TrialBatch batch(plasma_), expected(plasma_);
    batch.fill_with_beams();
    for (int repeat = 0; repeat < 3; ++repeat) step(batch, 1e8);
    const std::vector<Moments> moments = batch.moments();
    for (int s = 0; s < plasma_.species_count(); ++s)
      maxwellian(plasma_.species[s], moments[s], expected.f[s], expected.workspace);
    return difference(batch.values, expected.values);
  }

  /// Two threads call the one model at once, on different data.
  double thread_defect() const {
    return skp::thread_defect([this](double phase) {
      TrialBatch batch(plasma_);
      batch.fill_with_beams(phase);
      for (int repeat = 0; repeat < 3 + 20000 / plasma_.distribution_size(); ++repeat) step(batch, 0.01);
      return batch.values;
    });
  }

 private:
  const Plasma& plasma_;
  const CollisionModel& model_;
};

void check_setting(Checks& checks, const Trial& trial, const std::string& setting) {
  const auto conserves = [&](const std::string& what, const auto& compare) {
    checks.check("conservation of " + what + setting, 1e-11, [&] {
      return trial.over_steps(
          [&](const TrialBatch& before, const TrialBatch& after) { return compare(Totals(after), Totals(before)); });
    });
  };
  conserves("mass", [](const Totals& a, const Totals& b) { return difference(a.mass, b.mass); });
  conserves("momentum", [](const Totals& a, const Totals& b) { return difference(a.momentum, b.momentum); });
  conserves("energy", [](const Totals& a, const Totals& b) { return largest(a.energy / b.energy - 1); });
  checks.check("equilibrium is a fixed point" + setting, 1e-9, [&] { return trial.equilibrium_defect(); });
  checks.check("entropy f log f does not rise" + setting, 1e-10, [&] {
    return trial.over_steps([](const TrialBatch& before, const TrialBatch& after) {
      return largest(min(entropy(after) - entropy(before), 0));
    });
  });
  checks.check("positivity" + setting, 1e-14, [&] {
    return trial.over_steps([](const TrialBatch& /*before*/, const TrialBatch& after) {
      double lowest = 0;
      for (int s = 0; s < after.plasma.species_count(); ++s) {
        for (const Pack& value : after.f[s].first(after.plasma.species[s].grid.points()))
          lowest = worse(lowest, largest(min(value, 0)));
      }
      return lowest;
    });
  });
  checks.check("stiff limit is the Maxwellian" + setting, 1e-6, [&] { return trial.stiff_defect(); });
  checks.check("same result on two threads" + setting, 0, [&] { return trial.thread_defect(); });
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
      check_setting(checks, Trial(plasma, *model), setting);
    } else {
      checks.skip("all checks" + setting, "the model does not support this velocity setting");
    }
  }
  if (!any_supported) checks.check("supports some velocity setting", 0, [] { return 1; });
}

}  // namespace skp

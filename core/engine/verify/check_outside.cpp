// The conformance checks for boundary conditions, sources and diagnostics.
#include <fmt/format.h>

#include <algorithm>

#include "skp/boundary_condition.hpp"
#include "skp/diagnostic.hpp"
#include "skp/source.hpp"
#include "verify/checks.hpp"

namespace skp {
namespace {

using Values = std::vector<Pack>;

SpaceTime trial_place(double phase = 0) {
  SpaceTime at{.y = 1.5, .t = 0.7 + phase};
  for (int lane = 0; lane < lanes; ++lane) at.x[lane] = 0.25 + 0.5 * lane;
  return at;
}

/// Of f itself; or NaN if any value is not finite.
double most_negative(const Plasma& plasma, const Values& values) {
  double defect = 0;
  for (const Pack& value : values) defect = worse(defect, largest(0 * value));
  for (const Species& species : plasma.species) {
    for (int k = 0; k < species.grid.points(); ++k) defect = worse(defect, largest(min(values[species.offset + k], 0)));
  }
  return defect;
}

/// Runs `check(plasma, component, setting)` for each velocity setting that the component takes.
template <class Interface, class Check>
void for_each_setting(Checks& checks, Check&& check) {
  bool any_taken = false;
  for (const auto& [axes, dof] : {std::pair{1, 1}, {1, 3}, {2, 3}}) {
    const std::string setting = axes == dof ? " (1V)" : fmt::format(" ({}V, dof {})", axes, dof);
    const Plasma plasma = trial_plasma(axes, dof, axes);
    try {
      check(plasma, *checks.create<Interface>(&plasma), setting);
      any_taken = true;
    } catch (const Refusal& refusal) {
      checks.skip("all checks" + setting, refusal.what());
    }
  }
  if (!any_taken) checks.check("accepts the trial values in some velocity setting", 0, [] { return 1; });
}

/// What enters at one end. What was there before is `before` times a set of beams, and is taken off again.
Values response(const Plasma& plasma, const BoundaryCondition& condition, int end, double phase, double before = 0) {
  TrialBatch inside(plasma), arriving(plasma), entering(plasma);
  inside.fill_with_beams(phase);
  const int axis = end / 2;
  const double outward = end % 2 == 0 ? -1 : 1;
  const auto for_each_value = [&](const auto& act) {
    for (const Species& species : plasma.species) {
      for (int k = 0; k < species.grid.size(); ++k)
        act(species.offset + k, outward * species.grid.velocity(axis)[k % species.grid.points()] > 0);
    }
  };
  for_each_value([&](int k, bool leaves) {
    arriving.values[k] = leaves ? inside.values[k] : 0;
    entering.values[k] = before * inside.values[k];
  });
  const Values given = arriving.values;
  const std::span<const Distribution> initial =
      condition.needs_initial_state() ? inside.f : std::span<const Distribution>();
  for (int s = 0; s < plasma.species_count(); ++s)
    condition.respond(
        {plasma, axis, outward, trial_place(phase), arriving.f, entering.f, inside.f, initial, inside.workspace}, s);
  if (difference(arriving.values, given) != 0) throw std::logic_error("it changed WallBatch::arriving");
  for_each_value(
      [&](int k, bool leaves) { entering.values[k] = leaves ? 0 : entering.values[k] - before * inside.values[k]; });
  return entering.values;
}

/// A batch after some equal steps of a source: every species' f, and then the fields.
Values sourced(const Plasma& plasma, const Source& source, double phase, double time, int steps) {
  TrialBatch batch(plasma), initial(plasma);
  batch.fill_with_beams(phase);
  initial.fill_with_equilibrium();
  Fields fields{{1, 2, 3}, {0.5, -1, 2}};
  const std::span<const Distribution> kept =
      source.effects().needs_initial_state ? initial.f : std::span<const Distribution>();
  for (int step = 0; step < steps; ++step) {
    SpaceTime at = trial_place(phase);
    at.t += (step + 0.5) * time / steps;
    source.apply({plasma, at, batch.f, fields, kept, {}, batch.workspace}, time / steps);
  }
  Values all = batch.values;
  for (const Vector& field : {fields.electric, fields.magnetic}) all.insert(all.end(), field.begin(), field.end());
  return all;
}

/// What a source adds to forces that are all `before`: the current, and then the others.
Values forces(const Plasma& plasma, const Source& source, double before) {
  const Vector start{before, before, before};
  std::vector<Vector> acceleration(plasma.species.size(), start);
  Forcing forcing{{start, start}, start, acceleration};
  source.force(trial_place(), forcing);
  acceleration.insert(acceleration.begin(), {forcing.current, forcing.fields.electric, forcing.fields.magnetic});
  Values all;
  for (const Vector& vector : acceleration) {
    for (const Pack& value : vector) all.push_back(value - before);
  }
  return all;
}

double size_of(std::span<const Pack> values) {
  double size = 0;
  for (const Pack& value : values) size = worse(size, largest(value));
  return size;
}

/// The change that a source makes in something that its `effects` leave out.
double undeclared(const Plasma& plasma, const Source& source) {
  const SourceEffects effects = source.effects();
  const Values pushes = forces(plasma, source, 0), before = sourced(plasma, source, 0, 0, 0),
               after = sourced(plasma, source, 0, 0.1, 1);
  const std::size_t size = plasma.distribution_size();
  double defect = effects.forces || effects.current || effects.particles || effects.fields ? 0 : 1;
  if (!effects.current) defect = worse(defect, size_of(std::span(pushes).first(3)));
  if (!effects.forces) defect = worse(defect, size_of(std::span(pushes).subspan(3)));
  if (!effects.particles) defect = worse(defect, difference(std::span(after).first(size), before));
  if (!effects.fields)
    defect = worse(defect, difference(std::span(after).subspan(size), std::span(before).subspan(size)));
  return defect;
}

/// The share of the difference between one step and two that is left between two and four: a quarter at second order.
double convergence_ratio(const Plasma& plasma, const Source& source) {
  const auto after = [&](int steps) { return sourced(plasma, source, 0, 0.02, steps); };
  const double coarse = difference(after(1), after(2)), fine = difference(after(2), after(4));
  return coarse < 1e-12 ? 0 : fine / coarse;
}

}  // namespace

void check_boundary_condition(Checks& checks) {
  if (checks.provider().describe().continuation == Boundary::periodic)
    return checks.skip("all checks", "a periodic axis has no wall");
  for_each_setting<BoundaryCondition>(
      checks, [&](const Plasma& plasma, const BoundaryCondition& condition, const std::string& setting) {
        const auto at_each_end = [&](const std::string& name, double limit, const auto& measure) {
          checks.check(name + setting, limit, [&] {
            double defect = 0;
            for (int end = 0; end < 2 * plasma.mesh.dimensions; ++end) defect = worse(defect, measure(end));
            return defect;
          });
        };
        at_each_end("finite and non-negative", 1e-14,
                    [&](int end) { return most_negative(plasma, response(plasma, condition, end, 0)); });
        at_each_end("adds to what enters", 1e-12, [&](int end) {
          const Values alone = response(plasma, condition, end, 0), added = response(plasma, condition, end, 0, 1);
          return size_of(alone) > 0 ? difference(added, alone) : size_of(added);
        });
        at_each_end("same result on two threads", 0, [&](int end) {
          return thread_defect([&](double phase) {
            for (int repeat = 0; repeat < 20; ++repeat) response(plasma, condition, end, phase);
            return response(plasma, condition, end, phase);
          });
        });
      });
}

void check_source(Checks& checks) {
  for_each_setting<Source>(checks, [&](const Plasma& plasma, const Source& source, const std::string& setting) {
    checks.check("does what `effects` says" + setting, 0, [&] { return undeclared(plasma, source); });
    checks.check("adds to the forces" + setting, 1e-12, [&] {
      const Values alone = forces(plasma, source, 0), added = forces(plasma, source, 1);
      return size_of(alone) > 0 ? difference(added, alone) : size_of(added);
    });
    checks.check("non-negative for any step" + setting, 1e-14, [&] {
      return worse(most_negative(plasma, sourced(plasma, source, 0, 0.1, 1)),
                   most_negative(plasma, sourced(plasma, source, 0, 1e3, 1)));
    });
    checks.check("second order in time" + setting, 0.3, [&] { return convergence_ratio(plasma, source); });
    checks.check("same result on two threads" + setting, 0,
                 [&] { return thread_defect([&](double phase) { return sourced(plasma, source, phase, 1, 50); }); });
  });
}

void check_diagnostic(Checks& checks) {
  const Plasma plasma = trial_plasma(2, 3);
  const auto diagnostic = checks.create<Diagnostic>(&plasma);
  if (const std::optional<PhasePlane> plane = diagnostic->plane()) {
    const auto exists = [](int axis) { return axis == 0 || axis == 2 || axis == 3; };
    return checks.check("its plane has two axes of a species", 0, [&] {
      return plane->axes[0] != plane->axes[1] && std::ranges::all_of(plane->axes, exists) &&
                     (plane->species == 0 || plane->species == 1)
                 ? 0
                 : 1;
    });
  }
  const Axis& x = plasma.mesh.axis[0];
  const auto measure = [&](double phase) {
    std::array<double, Diagnostic::most_integrals> integrals{};
    for (int cell = 0; cell < x.cells; ++cell) {
      Values values;
      for (std::size_t k = 0; k < diagnostic->quantities().size(); ++k)
        values.emplace_back(2 + phase + (1 + phase) * std::sin(x.centre(cell) + static_cast<double>(k)));
      const auto integrands = diagnostic->integrands({x.centre(cell), 0, 0.5}, values);
      for (std::size_t k = 0; k < integrals.size(); ++k) integrals[k] += x.spacing() * integrands[k][0];
    }
    return diagnostic->value(integrals);
  };
  checks.check("finite", 0, [&] { return 0 * measure(0); });
  checks.check("depends on its quantities", 0,
               [&] { return diagnostic->quantities().empty() || measure(0) != measure(1) ? 0 : 1; });
  checks.check("same result on two threads", 0,
               [&] { return thread_defect([&](double phase) { return Values{measure(phase)}; }); });
}

}  // namespace skp

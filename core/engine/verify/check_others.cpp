// The conformance checks for every kind of component but collision models.
#include <fmt/format.h>
#include <unistd.h>

#include <deque>
#include <numbers>

#include "skp/field_solver.hpp"
#include "skp/flux_scheme.hpp"
#include "skp/initial_condition.hpp"
#include "skp/output_writer.hpp"
#include "skp/stochastic_basis.hpp"
#include "support/files.hpp"
#include "verify/checks.hpp"

namespace skp {
namespace {

/// A periodic row of cells after one step of a flux.
struct Transported {
  Transported(const Checks& checks, const Plasma& plasma, int axis, const std::function<void(TrialBatch&, int)>& fill) {
    const auto flux = checks.create<FluxScheme>(&plasma);
    const std::vector<StepRequest::Gas> gases(plasma.species.size(), {4, HUGE_VAL});
    dt = std::min(flux->stable_step({0.5, {}, 1, gases}), 0.3);
    const int count = plasma.mesh.axis[axis].cells, halo = flux->halo(axis, dt);
    std::vector<Layers> layers;
    for (int index = -halo; index < count + halo; ++index) {
      fill(cells.emplace_back(plasma), (index % count + count) % count);
      layers.push_back({cells.back().values.data(), cells.back().values.size()});
    }
    const std::vector<Mask> real(count, !Mask{});
    const Chaos chaos;
    const std::array samples{Sample{&plasma}};
    const std::vector<Tolerance> tolerance(plasma.species.size());
    Workspace workspace;
    Pencil pencil{axis, count, layers.data() + halo, real.data(), chaos, samples, tolerance, workspace};
    flux->advance(pencil, dt);
    for (int index = 0; index < halo; ++index) cells.pop_front();
  }

  std::deque<TrialBatch> cells;
  double dt;
};

/// Of a long wave in the density: the error over the change that it should make. First order is enough for 0.1.
double streaming_defect(const Checks& checks, int axis) {
  Plasma plasma = trial_plasma(2, 2, 2);
  const Axis& along = plasma.mesh.axis[axis] = {{0, 4, 32}};
  TrialBatch beams(plasma);
  beams.fill_with_beams();
  const auto wave = [&](double place) { return 1 + 0.3 * std::sin(2 * std::numbers::pi * place / along.length()); };
  const Transported step(checks, plasma, axis, [&](TrialBatch& cell, int index) {
    for (std::size_t k = 0; k < cell.values.size(); ++k) cell.values[k] = wave(along.centre(index)) * beams.values[k];
  });
  Pack error = 0, change = 0;
  for (int index = 0; index < along.cells; ++index) {
    for (int s = 0; s < plasma.species_count(); ++s) {
      const std::span<const double> v = plasma.species[s].grid.velocity(axis);
      for (std::size_t k = 0; k < v.size(); ++k) {
        const Pack exact = wave(along.centre(index) - v[k] * step.dt) * beams.f[s][k];
        error += square(step.cells[index].f[s][k] - exact);
        change += square(wave(along.centre(index)) * beams.f[s][k] - exact);
      }
    }
  }
  return largest(sqrt(error / change));
}

/// For beams that vary by `wave` from cell to cell: the largest change in any cell, and that of the sum over the cells.
std::array<double, 2> transport_changes(const Checks& checks, int axis, double wave) {
  const Plasma plasma = trial_plasma(2, 3, 2);
  const int cells = plasma.mesh.axis[axis].cells;
  const Transported step(checks, plasma, axis,
                         [&](TrialBatch& cell, int index) { cell.fill_with_beams(wave * index); });
  double in_any_cell = 0;
  TrialBatch before(plasma), sum_before(plasma), sum_after(plasma);
  for (int index = 0; index < cells; ++index) {
    before.fill_with_beams(wave * index);
    const std::vector<Pack>& after = step.cells[index].values;
    in_any_cell = worse(in_any_cell, difference(after, before.values));
    for (std::size_t k = 0; k < after.size(); ++k) {
      sum_before.values[k] += before.values[k];
      sum_after.values[k] += after[k];
    }
  }
  return {in_any_cell, difference(sum_after.values, sum_before.values)};
}

/// A component, or for −1 the charge, at a place along the last axis of the mesh.
using FieldProfile = std::function<double(int component, double place)>;

double trial_step(const FieldSolver& solver) { return std::min(0.5 * solver.stable_step(), 0.1); }

/// The largest difference from `after`, once a patch that holds `before` has taken a step.
double field_defect(const Plasma& plasma, const FieldSolver& solver, const FieldProfile& before,
                    const FieldProfile& after) {
  const FieldNeeds needs = solver.needs();
  const int last = plasma.mesh.dimensions - 1;
  FieldPatch patch{.components = needs.components};
  for (int axis = 0; axis <= last; ++axis) {
    patch.cells[axis] = plasma.mesh.axis[axis].cells;
    patch.halo[axis] = needs.constraint ? 0 : needs.halo;
  }
  const auto place = [&](int i, int j) { return plasma.mesh.axis[last].centre(last == 0 ? i : j); };
  std::vector<double> values;
  for (int component = 0; component <= needs.components; ++component) {
    for (int j = -patch.halo[1]; j < patch.cells[1] + patch.halo[1]; ++j) {
      for (int i = -patch.halo[0]; i < patch.cells[0] + patch.halo[0]; ++i)
        values.push_back(before(component == needs.components ? -1 : component, place(i, j)));
    }
  }
  patch.values = values.data();
  Workspace workspace;
  solver.advance(patch, trial_step(solver), 0, workspace);
  double defect = 0;
  for (int component = 0; component < needs.components; ++component) {
    for (int j = 0; j < patch.cells[1]; ++j) {
      for (int i = 0; i < patch.cells[0]; ++i)
        defect = worse(defect, std::abs(patch[component][i + j * patch.row()] - after(component, place(i, j))));
    }
  }
  return defect;
}

void check_field_equations(Checks& checks, int dimensions) {
  Plasma plasma = trial_plasma(2, 3, dimensions);
  plasma.mesh.axis[dimensions - 1].cells = 64;
  const auto solver = checks.create<FieldSolver>(&plasma);
  const std::string where = fmt::format(" ({}D)", dimensions);
  const double k = 2 * std::numbers::pi / plasma.mesh.axis[0].length(), c = plasma.light_speed.value_or(1),
               phase = c * k * trial_step(*solver);
  const FieldProfile uniform = [](int component, double) {
    return component >= Bx && component <= Bz ? 0.25 * component : 0;
  };
  checks.check("a vacuum stays put" + where, 1e-13, [&] { return field_defect(plasma, *solver, uniform, uniform); });
  if (solver->needs().constraint) {
    checks.check("E follows Gauss's law" + where, 0.02, [&] {
      if (solver->needs().components < dimensions) return 1.0;
      return field_defect(
          plasma, *solver, [&](int component, double s) { return component < 0 ? k * std::cos(k * s) : 0; },
          [&](int component, double s) { return component == Ex + dimensions - 1 ? std::sin(k * s) : 0; });
    });
  } else if (solver->needs().components > Bz) {
    const auto standing_wave = [&](double angle) {
      return [&, angle](int component, double s) {
        const double turned = (dimensions == 1 ? -1 : 1) * std::sin(k * s) * std::sin(angle) / c;
        return component == Ez                            ? std::cos(k * s) * std::cos(angle)
               : component == (dimensions == 1 ? By : Bx) ? turned
                                                          : 0;
      };
    };
    checks.check("light has its speed" + where, 0.15,
                 [&] { return field_defect(plasma, *solver, standing_wave(0), standing_wave(phase)) * c / phase; });
  }
}

/// Over a short step: the error in the force on each species, or in the change of E, over its size.
double coupling_defect(const Checks& checks, bool of_field) {
  constexpr double dt = 1e-4;
  const Plasma plasma = trial_plasma(1, 3);
  const auto solver = checks.create<FieldSolver>(&plasma);
  std::vector<Moments> moments{{1, {0.5, 0, 0}, 1}, {1, {0, 0, 0}, 1}};
  Fields fields{.electric = {2, 0, 0}};
  solver->couple(moments, fields, dt);
  if (of_field) {
    const bool driven = !solver->needs().constraint && solver->needs().components > 0;
    return largest((fields.electric[0] - 2) / (0.5 * dt / plasma.permittivity()) - (driven ? 1 : 0));
  }
  return worse(largest((moments[0].velocity[0] - 0.5) / (2 * dt * plasma.charge_to_mass(0)) - 1),
               largest(moments[1].velocity[0] / (2 * dt * plasma.charge_to_mass(1)) - 1));
}

/// The largest error in E[p_m p_n] = δ_mn, for degrees up to `highest_m` and `highest_n`.
double gram_defect(const StochasticBasis& basis, int points, int highest_m, int highest_n) {
  const QuadratureRule rule = basis.gauss_rule(points);
  std::vector<std::vector<double>> values(points, std::vector<double>(std::max(highest_m, highest_n) + 1));
  for (int q = 0; q < points; ++q) basis.polynomials(rule.points.at(q), values[q]);
  double defect = 0;
  for (int m = 0; m <= highest_m; ++m) {
    for (int n = 0; n <= highest_n; ++n) {
      double product = 0;
      for (int q = 0; q < points; ++q) product += rule.weights.at(q) * values[q][m] * values[q][n];
      defect = worse(defect, std::abs(product - (m == n ? 1 : 0)));
    }
  }
  return defect;
}

/// The recurrence and the quantiles describe the distribution independently, so p_1 has mean 0 and variance 1 under
/// both.
double quantile_defect(const StochasticBasis& basis) {
  constexpr int count = 20000;
  double mean = 0, variance = 0;
  std::array<double, 2> values{};
  for (int k = 0; k < count; ++k) {
    basis.polynomials(basis.quantile((k + 0.5) / count), values);
    mean += values[1] / count;
    variance += values[1] * values[1] / count;
  }
  return worse(std::abs(mean), std::abs(variance - 1));
}

/// Calls `measure` on every value of f (its components that have a sign, if `signed_too`) over the trial mesh.
template <class Measure>
double over_initial_state(const Checks& checks, bool signed_too, Measure&& measure) {
  double defect = 0;
  for (const int dof : {1, 3}) {
    const Plasma plasma = trial_plasma(1, dof);
    const auto condition = checks.create<InitialCondition>(&plasma);
    for (int first = 0; first < plasma.mesh.axis[0].cells; first += lanes) {
      TrialBatch cells(plasma);
      InitialBatch batch{plasma, 0, 0, cells.f, cells.workspace};
      for (int lane = 0; lane < lanes; ++lane) batch.x[lane] = plasma.mesh.axis[0].centre(first + lane);
      condition->fill(batch);
      for (const Distribution& f : cells.f) {
        for (const Pack& value : signed_too ? f : f.first(plasma.species[0].grid.points()))
          defect = worse(defect, largest(measure(value)));
      }
      if (signed_too) defect = worse(defect, largest(measure(dot(batch.fields.electric, batch.fields.magnetic))));
    }
  }
  return defect;
}

}  // namespace

void check_flux(Checks& checks) {
  for (const int axis : {0, 1}) {
    const std::string along = axis == 0 ? " along x" : " along y";
    checks.check("particles stream" + along, 0.2, [&] { return streaming_defect(checks, axis); });
    checks.check("conservation" + along, 1e-13, [&] { return transport_changes(checks, axis, 0.9)[1]; });
    checks.check("a constant state stays constant" + along, 1e-13,
                 [&] { return transport_changes(checks, axis, 0)[0]; });
  }
}

void check_field_solver(Checks& checks) {
  for (const int dimensions : {1, 2}) {
    try {
      check_field_equations(checks, dimensions);
    } catch (const Refusal& refusal) {
      checks.skip(fmt::format("all checks in {}D", dimensions), refusal.what());
    }
  }
  checks.check("E accelerates the species", 1e-2, [&] { return coupling_defect(checks, false); });
  checks.check("the current drives E as `needs` says", 1e-2, [&] { return coupling_defect(checks, true); });
  checks.check("a neutral plasma at rest stays put", 1e-13, [&] {
    const Plasma plasma = trial_plasma(1, 3);
    std::vector<Moments> moments(2, {.density = 1, .temperature = 1});
    Fields fields{.magnetic = {0.75, 1, 0.5}};
    checks.create<FieldSolver>(&plasma)->couple(moments, fields, 0.1);
    return largest(sqrt(dot(fields.electric, fields.electric) + dot(moments[0].velocity, moments[0].velocity) +
                        dot(moments[1].velocity, moments[1].velocity)));
  });
}

void check_basis(Checks& checks) {
  std::vector<std::string> distributions{"default"};
  for (const Parameter& parameter : checks.provider().describe().parameters) {
    if (parameter.name == "distribution" && !parameter.choices.empty()) distributions = parameter.choices;
  }
  for (std::size_t choice = 0; choice < distributions.size(); ++choice) {
    const auto basis = [&] { return checks.create<StochasticBasis>(nullptr, choice); };
    const std::string which = " (" + distributions[choice] + ")";
    checks.check("orthonormality to degree 20" + which, 1e-10, [&] { return gram_defect(*basis(), 21, 20, 20); });
    checks.check("9 points exact to degree 17" + which, 1e-10, [&] { return gram_defect(*basis(), 9, 8, 9); });
    checks.check("quantiles match the polynomials" + which, 1e-2, [&] { return quantile_defect(*basis()); });
  }
}

void check_initial_condition(Checks& checks) {
  checks.check("finite", 0,
               [&] { return over_initial_state(checks, true, [](const Pack& value) { return 0 * value; }); });
  checks.check("gives some gas", 0,
               [&] { return over_initial_state(checks, false, [](const Pack& value) { return value; }) > 0 ? 0 : 1; });
  checks.check("non-negative", 0,
               [&] { return over_initial_state(checks, false, [](const Pack& value) { return min(value, 0); }); });
}

void check_output_writer(Checks& checks) {
  const fs::path file = fs::temp_directory_path() / fmt::format("skp-verify-{}", getpid());
  const std::vector<double> values(6, 1.5);
  const Snapshot snapshot{"trial", 0.5, {{0, 1, 2}}, {{"vector", 3, values}}, {"x"}};
  const auto empty_after = [&](const std::function<void(const OutputWriter&)>& write) {
    write(*checks.create<OutputWriter>(nullptr));
    const bool empty = read_text(file).empty();
    fs::remove(file);
    return empty ? 1.0 : 0.0;
  };
  checks.check("writes a frame", 0,
               [&] { return empty_after([&](const OutputWriter& writer) { writer.write_frame(file, snapshot); }); });
  checks.check("writes an index", 0, [&] {
    return empty_after([&](const OutputWriter& writer) {
      writer.write_index(file, {{Frame{0.5, "frame" + writer.frame_extension()}}});
    });
  });
  checks.check("throws if it cannot write", 0, [&] {
    const auto writer = checks.create<OutputWriter>(nullptr);
    try {
      writer->write_frame(file / "missing" / "frame", snapshot);
    } catch (const std::exception&) {
      return 0;
    }
    return 1;
  });
}

}  // namespace skp

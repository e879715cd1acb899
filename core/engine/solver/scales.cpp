#include "solver/scales.hpp"

#include <algorithm>

#include "skp/vector_target.hpp"
#include "solver/forces.hpp"

namespace skp {

void Scales::include(const Plasma& plasma, std::span<const Tolerance> tolerance, std::span<const Moments> moments,
                     const Fields& fields, std::span<const Pack> frequency, int real_lanes) {
  vectorized([&] {
    const auto raise = [&](double& extreme, const Pack& value) {
      if (!any(value > extreme)) return;  // as in most batches
      for (int lane = 0; lane < real_lanes; ++lane) extreme = std::max(extreme, value[lane]);
    };
    const Vector& b = fields.magnetic;
    const Pack b_total = sqrt(dot(b, b)), b_x = abs(b[0]), b_z = abs(b[2]),
               b_across_x = sqrt(square(b[1]) + square(b[2]));
    const Mask tenuous = susceptibility_across_field(plasma, moments, b) < free_gyration_below;
    Pack oscillation = 0, all_shielding = 0;
    for (int s = 0; s < plasma.species_count(); ++s) {
      const Species& species = plasma.species[s];
      const VelocityGrid& grid = species.grid;
      const Pack &n = moments[s].density, &nu = frequency[s];
      const Mask counts = n > 1e7 * tolerance[s].vacuum;
      const Pack thermal_speed = sqrt(moments[s].temperature / species.mass);
      const Pack own = species.charge * plasma.charge_to_mass(s) / plasma.permittivity() * n;
      oscillation += own;
      const Pack own_shielding = where(counts, own / square(thermal_speed), 0);
      all_shielding += own_shielding;

      const double gyration = std::abs(plasma.charge_to_mass(s));
      const Pack on_grids = gyration * felt_strength(b, grid.axes());
      const Pack closed = gyration * (!grid.reduced()    ? 0
                                      : grid.dof() == 2  ? b_z
                                      : grid.axes() == 1 ? b_across_x
                                                         : max(b_x, abs(b[1])));
      double widest = 0;
      for (int axis = 0; axis < grid.axes(); ++axis) widest = std::max(widest, grid.axis(axis).spacing());

      double* extreme = &values_[2 + s * per_species];
      raise(extreme[density], n);
      raise(extreme[shielding], own_shielding);
      raise(extreme[collision_frequency], nu);
      const Pack time = 1 / nu;
      raise(extreme[collision_time], time);
      const Pack signal = max(abs(moments[s].velocity[0]), abs(moments[s].velocity[plasma.mesh.dimensions - 1])) +
                          std::sqrt(1 + 2.0 / grid.dof()) * thermal_speed;
      raise(extreme[signal_speed], signal);
      raise(extreme[gyrofrequency], gyration * b_total);
      const Pack felt = gyration * felt_strength(b, grid.dof());
      raise(extreme[rotation_rate], where(counts, where(tenuous, felt, where(on_grids > nu, on_grids, 0)), 0));
      raise(extreme[felt_gyrofrequency], felt);
      raise(extreme[closure_strain], where(counts & (closed > 0), closed / nu, 0));
      raise(extreme[cell_over_thermal_speed], where(counts, widest / thermal_speed, 0));
      raise(extreme[free_path], signal * time);
      raise(extreme[gyration_per_collision], felt * time);
    }
    raise(values_[0], oscillation);
    raise(values_[1], all_shielding);
  });
}

void Scales::include(const Scales& other) {
  for (std::size_t k = 0; k < values_.size(); ++k) values_[k] = std::max(values_[k], other.values_[k]);
}

double Scales::largest(OfSpecies scale) const {
  double result = 0;
  for (std::size_t k = 2 + scale; k < values_.size(); k += per_species) result = std::max(result, values_[k]);
  return result;
}

double StepLimit::operator()(const Scales& scales) {
  constexpr double largest_turn = 0.5;  // The shears of a larger one would push f over the edge of the grid.
  double step =
      std::min({time_.max_step.value_or(HUGE_VAL), model_.field_needs().plasma_phase / scales.plasma_frequency(),
                largest_turn / scales.largest(Scales::rotation_rate)});
  if (!model_.has_current()) step = std::min(step, largest_turn / scales.largest(Scales::felt_gyrofrequency));
  for (int s = 0; s < std::ssize(gases_); ++s)
    gases_[s] = {scales.of(s, Scales::signal_speed), scales.of(s, Scales::collision_time)};
  const StepRequest request{time_.cfl, time_.max_step, model_.physics().field ? scales.plasma_frequency() : 0, gases_};
  for (const auto& physics : model_.all_physics()) {
    step = std::min({step, physics->flux->stable_step(request),
                     physics->field ? time_.cfl * physics->field->stable_step() : HUGE_VAL});
  }
  return step;
}

namespace {

/// From the middle of a velocity axis to where its edge begins.
double inner_reach(const Axis& v) { return 0.5 * v.length() - std::max(v.length() / 32, v.spacing()); }

}  // namespace

void add_edge_mass(const Species& species, const Moments& moments, double weight, int real_lanes,
                   std::span<double, 2> sums) {
  const Pack per_width = sqrt(0.5 * species.mass / moments.temperature);
  for (int lane = 0; lane < real_lanes; ++lane) sums[0] += weight * moments.density[lane];
  for (int end = 0; end < 2 * species.grid.axes(); ++end) {
    const Axis& v = species.grid.axis(end / 2);
    const Pack drift = moments.velocity[end / 2] - 0.5 * (v.lower + v.upper);
    const Pack widths = per_width * (inner_reach(v) + (end % 2 == 0 ? drift : -drift));
    for (int lane = 0; lane < real_lanes; ++lane) {
      if (widths[lane] < 3.3)
        sums[1] += weight * moments.density[lane] * 0.5 * std::erfc(widths[lane]);  // else under 2e-6
    }
  }
}

void add_edge_mass(const VelocityGrid& grid, const Pack* f, int real_lanes, std::span<double, 2> sums) {
  std::array<double, 3> middle{}, inner{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const Axis& v = grid.axis(axis);
    middle[axis] = 0.5 * (v.lower + v.upper);
    inner[axis] = inner_reach(v);
  }
  Pack total = 0, edge = 0;
  for (int k = 0; k < grid.points(); ++k) {
    const auto outside = [&](int axis) { return std::abs(grid.velocity(axis)[k] - middle[axis]) > inner[axis]; };
    total += f[k];
    if (outside(0) || outside(1) || outside(2)) edge += abs(f[k]);
  }
  for (int lane = 0; lane < real_lanes; ++lane) {
    sums[0] += total[lane];
    sums[1] += edge[lane];
  }
}

}  // namespace skp

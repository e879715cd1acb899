// On a uniform velocity grid, the phases k v t of free streaming all return after 2π / (k Δv), unless collisions have
// erased them or the particles have left. A damped wave then comes back.
#include <fmt/format.h>

#include <complex>
#include <numbers>
#include <utility>

#include "diagnostics/initial_probe.hpp"
#include "diagnostics/setup_checks.hpp"
#include "solver/sources.hpp"

namespace skp {
namespace {

using std::numbers::pi;

/// The amplitudes of the waves along an axis, each the largest over several series. Between ends that are not periodic
/// they are cosines, of which the first is half a wave.
class Spectrum {
 public:
  Spectrum(const MeshAxis& axis, int points)
      : period_(axis.length() * (axis.periodic() ? 1 : 2)),
        periodic_(axis.periodic()),
        turns_(static_cast<std::size_t>(points) * (periodic_ ? 2 : 4)),
        amplitudes_(periodic_ ? points / 2 + 1 : points) {
    for (std::size_t k = 0; k < turns_.size(); ++k) turns_[k] = std::polar(1.0, 2 * pi * k / turns_.size());
  }

  /// `scale` is the size that the series' changes are measured against.
  void include(const std::vector<double>& series, double scale) {
    const auto [least, most] = std::ranges::minmax(series);
    if (!(most - least > round_off * scale)) return;
    for (std::size_t mode = 1; mode < amplitudes_.size(); ++mode) {
      std::complex<double> sum = 0;
      for (std::size_t j = 0; j < series.size(); ++j)
        sum += (series[j] - least) * turns_[mode * (2 * j + 1) % turns_.size()];
      const double amplitude = std::abs(periodic_ ? sum : sum.real()) / (scale * series.size());
      amplitudes_[mode] = std::max(amplitudes_[mode], amplitude);
    }
  }

  /// The lowest wavenumber of those that are about the strongest; 0 for a uniform state.
  double main_wavenumber() const {
    const double strongest = std::ranges::max(amplitudes_);
    const auto mode = std::ranges::find_if(amplitudes_, [&](double amplitude) { return amplitude >= 0.7 * strongest; });
    return wavenumber(mode - amplitudes_.begin());
  }

  /// The highest wavenumber that matters. The spectrum of a jump or a bump has no end, so only its bulk counts. Of a
  /// sum of waves, a weak one counts too, since it may come back after the strong ones have died.
  double highest_wavenumber() const {
    const double strongest = std::ranges::max(amplitudes_);
    double above = 0;
    for (std::ptrdiff_t mode = std::ssize(amplitudes_) - 1; mode > 0 && strongest > 0; --mode) {
      const bool ends_sum = amplitudes_[mode] > 1e3 * above && mode + 2 < std::ssize(amplitudes_);
      if (amplitudes_[mode] > (ends_sum ? 0.005 : 0.3) * strongest) return wavenumber(mode);
      above = std::max(above, amplitudes_[mode]);
    }
    return 0;
  }

 private:
  static constexpr double round_off = 1e-11;

  double wavenumber(std::ptrdiff_t mode) const { return 2 * pi * static_cast<double>(mode) / period_; }

  double period_;
  bool periodic_;
  std::vector<std::complex<double>> turns_;
  std::vector<double> amplitudes_;
};

void include_line(const Plasma& plasma, const std::vector<InitialProbe::Reading>& line, Spectrum& gas,
                  Spectrum& field) {
  const auto series = [&](const auto& value_of) {
    std::vector<double> values(line.size());
    std::ranges::transform(line, values.begin(), value_of);
    return values;
  };
  for (int s = 0; s < plasma.species_count(); ++s) {
    const std::vector<double> density = series([&](const auto&at) { return at.species[s].density; }),
                              pressure = series([&](const auto&at) { return at.species[s].pressure; });
    const double n = std::ranges::max(density), p = std::ranges::max(pressure);
    gas.include(density, n);
    gas.include(pressure, p);
    for (int axis = 0; axis < 3; ++axis)
      gas.include(series([&](const auto& at) { return at.species[s].flow[axis]; }),
                  std::sqrt(n * p / plasma.species[s].mass));
  }
  for (int component = 0; component < first_auxiliary; ++component)
    field.include(series([&](const auto& at) { return at.field[component]; }), 1);
}

/// The sources' force along the axis, at a few times.
void include_forces(const Physics& physics, std::span<const InitialProbe::Place> places, int axis, double end,
                    Spectrum& field) {
  Workspace workspace;
  for (const double share : {0.0, 0.11, 0.29, 0.53}) {
    std::vector<double> series(places.size());
    for (std::size_t first = 0; first < places.size(); first += lanes) {
      SpaceTime at{.t = share * end};
      for (int lane = 0; lane < lanes; ++lane)
        std::tie(at.x[lane], at.y[lane]) = std::tuple_cat(places[std::min(first + lane, places.size() - 1)]);
      Scratch scratch(workspace);
      const Forcing forcing = forcing_at(physics, at, scratch);
      Pack force = forcing.fields.electric[axis] + forcing.current[axis];
      for (const Vector& acceleration : forcing.acceleration) force += acceleration[axis];
      std::copy_n(force.lane.begin(), std::min<std::size_t>(lanes, places.size() - first), &series[first]);
    }
    field.include(series, 1);
  }
}

bool is_mirror(const MeshAxis& axis, int side) { return axis.boundary[side] == Boundary::reflect && !axis.wall[side]; }

/// A uniform gas that moves against a wall starts a wave as long as the box.
bool hits_wall(const Plasma& plasma, const std::vector<InitialProbe::Reading>& line, int axis) {
  for (int side = 0; side < 2; ++side) {
    for (int s = 0; s < plasma.species_count() && is_mirror(plasma.mesh.axis[axis], side); ++s) {
      const InitialProbe::Gas& gas = (side == 0 ? line.front() : line.back()).species[s];
      if (std::abs(gas.flow[axis]) > 1e-9 * std::sqrt(gas.density * gas.pressure / plasma.species[s].mass)) return true;
    }
  }
  return false;
}

struct Wave {
  double wavenumber = 0;
  bool in_gas = false;  ///< from the start, and not only through the field
};

/// Beams may be unstable, and then the main wave grows until it drowns what comes back of the others.
Wave shortest_wave(const Model& model, int axis) {
  const Mesh& mesh = model.plasma().mesh;
  const Axis along{mesh.axis[axis].lower, mesh.axis[axis].upper, std::min(mesh.axis[axis].cells, 1024)};
  const Axis& across = mesh.axis[1 - axis];
  Wave wave;
  for (const int sample : model.extreme_samples()) {
    InitialProbe probe(model, sample);
    Spectrum gas(mesh.axis[axis], along.cells), field = gas;
    int last_row = -1;
    for (const double share : {0.13, 0.5, 0.71}) {
      const auto row = static_cast<int>(share * across.cells);
      if (std::exchange(last_row, row) == row) continue;
      std::vector<InitialProbe::Place> places(along.cells, {across.centre(row), across.centre(row)});
      for (int cell = 0; cell < along.cells; ++cell) places[cell][axis] = along.centre(cell);
      const std::vector<InitialProbe::Reading> line = probe.read(places);
      if (line.empty()) continue;
      include_line(model.plasma(sample), line, gas, field);
      if (!model.physics().sources.empty())
        include_forces(model.physics(sample), places, axis, model.description().time.end, field);
      if (wave.wavenumber == 0 && hits_wall(model.plasma(sample), line, axis)) wave = {pi / along.length(), true};
    }
    const bool has_field = model.physics().field != nullptr;
    const double in_gas = has_field && probe.most_beams() > 1 ? gas.main_wavenumber() : gas.highest_wavenumber();
    const double in_field = model.physics().has_forces() ? field.main_wavenumber() : 0;
    if (std::max(in_gas, in_field) > wave.wavenumber) wave = {std::max(in_gas, in_field), in_gas >= in_field};
  }
  return wave;
}

/// Through an open end, all but the slowest cells of the grid have left before a wave as long as the box comes back.
bool stays_in_box(const MeshAxis& axis, double wavenumber) {
  const int walls = (is_mirror(axis, 0) ? 1 : 0) + (is_mirror(axis, 1) ? 1 : 0);
  return axis.periodic() || walls == 2 || wavenumber * axis.length() * (walls == 1 ? 2 : 1) > 1.99 * 2 * pi;
}

}  // namespace

Warnings check_recurrence(const Case& c, const Model& model, const Scales& at_start) {
  Warnings warnings;
  for (int axis = 0; axis < c.mesh.dimensions; ++axis) {
    const MeshAxis& space = c.mesh.axis[axis];
    std::optional<Wave> wave;
    for (int s = 0; s < model.plasma().species_count() && space.cells > 1; ++s) {
      const Species& species = model.plasma().species[s];
      const Axis& v = species.grid.axis(axis);
      const double memory = 5 * at_start.of(s, Scales::collision_time), soonest = 2 * space.spacing() / v.spacing();
      if (at_start.of(s, Scales::density) == 0 || soonest > std::min(memory, 2 * c.time.end)) continue;
      if (!wave) wave = shortest_wave(model, axis);
      const double k = wave->wavenumber, recurrence = 2 * pi / (k * v.spacing());
      // The wave rises again as exp(−(k v_thermal (t − recurrence))² / 2).
      const double rise =
          std::min(recurrence / 12, at_start.of(s, Scales::cell_over_thermal_speed) / (k * v.spacing()));
      if (k == 0 || recurrence > memory || !stays_in_box(space, k)) continue;
      if (c.time.end <= recurrence - (wave->in_gas ? 3 * rise : 0)) continue;
      warnings.emplace(
          "recurrence " + species.name,
          fmt::format("the run reaches the recurrence time {:.4g} of the velocity grid of '{}', when a damped wave of "
                      "wavenumber {:.3g} comes back; use at least {:.0f} cells in v{}",
                      recurrence, species.name, k, std::ceil(v.cells * (c.time.end + 8 * rise) / recurrence),
                      "xy"[axis]));
    }
  }
  return warnings;
}

}  // namespace skp

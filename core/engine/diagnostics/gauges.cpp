#include "diagnostics/gauges.hpp"

#include <algorithm>
#include <cmath>

#include "diagnostics/cell_values.hpp"

namespace skp {
namespace {

// docs/uncertainty.md states these. Each is a share of a natural size.
constexpr double round_off = 1e-11, field_round_off = 1e-13;
constexpr double least_spread = 1e-8;  // the level of the truncated tails of f
constexpr double by_product = 1e-3;    // of the spread in a related quantity
constexpr double vacuum = 1e-6;        // of the largest density

void measure(Gauge& gauge) {
  double variance = 0;
  gauge.size = 0;
  for (const Estimate& estimate : gauge.estimates) {
    gauge.size = std::max({gauge.size, std::abs(estimate.mean), std::sqrt(std::abs(estimate.variance))});
    variance += std::abs(estimate.variance);
  }
  gauge.deviation = std::sqrt(variance / static_cast<double>(std::max<std::size_t>(gauge.count, 1)));
}

double spread(double deviation, double natural) { return natural > 0 ? deviation / natural : 0; }

/// For a quantity that stands on a large mean, or is a small difference of large parts.
void set_beside(Gauge& gauge, double natural, double largest_spread) {
  gauge.noise = round_off * natural;
  gauge.floor = natural * std::max(least_spread, by_product * largest_spread);
}

/// A wave may be very small, and still be what the user is after. So only its other components give it a floor.
void set_vector(std::span<Gauge> components, double noise) {
  double size = 0, deviation = 0;
  for (const Gauge& component : components) {
    size = std::max(size, component.size);
    deviation = std::max(deviation, component.deviation);
  }
  for (Gauge& component : components) {
    component.noise = noise + round_off * size;
    component.floor = std::max(least_spread * size, by_product * deviation);
  }
}

/// Of the integrals that every history has. Returns the largest relative spread of any.
double calibrate_history(std::span<Gauge> gauges, double field_noise, bool limited) {
  const double energy = gauges[total_energy].size;
  double mass = 0, exchanged = 0;
  for (const int index : {electric_energy, magnetic_energy, kinetic_energy})
    exchanged = std::max(exchanged, gauges[index].deviation);
  double largest_spread = spread(exchanged, energy);
  for (const Gauge& gauge : gauges.subspan(first_mass)) {
    mass += gauge.size;
    largest_spread = std::max(largest_spread, spread(gauge.deviation, gauge.size));
  }
  if (limited) largest_spread /= by_product;
  for (Gauge& gauge : gauges) set_beside(gauge, gauge.size, largest_spread);
  // Energy is quadratic in a flow, so its spread can hide a far larger one in the momentum of each cell.
  set_beside(gauges[momentum_x], std::sqrt(mass * energy),
             std::max(largest_spread, std::sqrt(spread(exchanged, energy))));
  // What varies in a conserved total by less than its parts is the scheme's drift.
  gauges[total_energy].floor = std::max(gauges[total_energy].floor, exchanged);
  for (const int index : {electric_energy, magnetic_energy}) {
    Gauge& gauge = gauges[index];
    set_beside(gauge, gauge.size, 0);
    gauge.noise += field_noise * (2 * std::sqrt(gauge.size * energy) + field_noise * energy);
  }
  // A field that only leaks from the other, such as B in an electrostatic wave.
  for (const auto& [one, other] : {std::pair{electric_energy, magnetic_energy}, {magnetic_energy, electric_energy}})
    gauges[one].floor = std::max(gauges[one].floor, least_spread * gauges[other].deviation);
  return largest_spread;
}

void calibrate_cells(std::span<Gauge> gauges, const Plasma& plasma, double field_noise) {
  enum { density, ux, temperature = ux + 3, pressure, per_species };
  double total_pressure = 0;
  for (const Species& species : plasma.species) {
    const std::span<Gauge> own = gauges.first(per_species);
    gauges = gauges.subspan(per_species);
    // Next to no gas has any velocity and temperature.
    for (Gauge& gauge : own.subspan(ux, pressure - ux)) {
      for (std::size_t cell = 0; cell < gauge.count; ++cell) {
        if (own[density].estimates[cell].mean < vacuum * own[density].size) gauge.estimates[cell] = {};
      }
      measure(gauge);
    }
    const double speed = std::sqrt(own[temperature].size / species.mass);
    double largest_spread = 0;
    for (int index = 0; index < per_species; ++index) {
      const bool is_velocity = index >= ux && index < temperature;
      largest_spread = std::max(largest_spread, spread(own[index].deviation, is_velocity ? speed : own[index].size));
    }
    for (const int index : {density, temperature, pressure}) set_beside(own[index], own[index].size, largest_spread);
    set_vector(own.subspan(ux, 3), round_off * speed);
    for (Gauge& gauge : own.subspan(ux, 3))
      gauge.floor = std::max(gauge.floor, speed * std::max(least_spread, by_product * by_product * largest_spread));
    total_pressure += own[pressure].size;
  }
  // Each is the field whose energy equals that of the pressure and of the other field.
  const double c = plasma.light_speed.value_or(1);
  double electric = std::sqrt(total_pressure / plasma.output_unit()) / plasma.debye_length;
  for (int axis = 0; axis < 3; ++axis) electric = std::max({electric, gauges[axis].size, c * gauges[3 + axis].size});
  set_vector(gauges.first(3), field_noise * electric);
  set_vector(gauges.subspan(3, 3), field_noise * electric / c);
}

}  // namespace

Gauges make_gauges(const Case& c, const RecordShape& shape) {
  Gauges all;
  auto& [history, cells, phase_spaces] = all;
  for (const std::string& name : shape.history.names) {
    const auto index = static_cast<int>(history.size());
    history.push_back({name, Gauge::history, history.size(), 1, index != momentum_x && index < shape.history.first_flux,
                       index <= magnetic_energy});
  }
  for (const CellQuantity& quantity : cell_quantities(c)) {
    for (const std::string& name : quantity.components)
      cells.push_back(
          {name, Gauge::cells, cells.size() * shape.cells.size(), shape.cells.size(), quantity.non_negative()});
  }
  for (std::size_t s = 0; s < shape.phase_spaces.size(); ++s) {
    const std::string& name = s < c.species.size() ? c.species[s].name : c.planes[s - c.species.size()].series();
    phase_spaces.push_back(
        {"f of '" + name + "'", Gauge::phase_space, shape.phase_space_start(s), shape.phase_spaces[s].size()});
  }
  return all;
}

Calibration::Calibration(const Model& model, const HistoryLayout& layout)
    : physics_(model.physics()),
      plasma_(model.plasma()),
      layout_(layout),
      quantities_(cell_quantities(model.description())) {
  const CellValues values(model);
  for (const std::vector<std::size_t>& inputs : diagnostic_inputs(model)) {
    std::vector<CellQuantity>& read = diagnosed_.emplace_back();
    for (const std::size_t input : inputs) read.push_back(values.quantity_of(input));
  }
}

/// The fluxes, the budget and the diagnostics. A flux is beside what the content of the mesh would carry in crossing
/// it.
void Calibration::of_outside(std::span<Gauge> history, double largest_spread) const {
  const Mesh& mesh = plasma_.mesh;
  const double volume = mesh.axis[0].length() * mesh.axis[1].length(), energy = history[total_energy].size;
  const int count = plasma_.species_count();
  std::vector<double> densities(count), pressures(count, energy / volume);
  for (int s = 0; s < count; ++s)
    densities[s] = history[first_mass + s].size / (plasma_.output_unit() * plasma_.species[s].mass * volume);

  for (int index = layout_.first_flux; index < layout_.first_supply; ++index) {
    const int k = index - layout_.first_flux, s = k / 2 % count;
    const double speed = plasma_.species[s].grid.axis(0).length() / 12;
    const double carried = (k % 2 == 0 ? densities[s] : pressures[s]) * speed * mesh.axis[1].length();
    set_beside(history[index], std::max(carried, history[index].size), largest_spread);
  }
  for (int index = layout_.first_supply; index < layout_.first_diagnostic; ++index) {
    const Gauge& total =
        history[index == layout_.first_supply ? total_energy : first_mass + index - layout_.first_supply - 1];
    set_beside(history[index], std::max(total.size, history[index].size), largest_spread);
    history[index].floor = std::max(history[index].floor, total.floor);
  }
  for (std::size_t k = 0; k < diagnosed_.size(); ++k) {
    Gauge& gauge = history[layout_.first_diagnostic + k];
    set_beside(gauge, gauge.size, 0);
    std::vector<double> sizes, noise;
    for (const CellQuantity& quantity : diagnosed_[k]) {
      sizes.push_back(quantity.natural_size(plasma_, densities, pressures));
      noise.push_back(0.1 * round_off * sizes.back());
      if (!quantity.non_negative()) sizes.back() = 0;
    }
    gauge.noise += physics_.diagnostics[k].call("round_off", &Diagnostic::round_off, sizes, noise);
  }
}

/// Those of `output.quantities`.
void Calibration::of_further_cells(std::span<Gauge> cells, double field_noise) const {
  std::vector<double> densities, pressures;
  for (const CellQuantity& quantity : quantities_) {
    const std::span<Gauge> own = cells.first(quantity.components.size());
    cells = cells.subspan(own.size());
    if (quantity.kind == CellQuantity::density) densities.push_back(own[0].size);
    if (quantity.kind == CellQuantity::pressure) pressures.push_back(own[0].size);
    if (quantity.kind < CellQuantity::potential) continue;
    const double natural = quantity.natural_size(plasma_, densities, pressures);
    set_vector(own, (quantity.kind == CellQuantity::potential ? field_noise : round_off) * natural);
    for (Gauge& gauge : own)
      gauge.floor = std::max(gauge.floor, quantity.kind == CellQuantity::potential ? 0 : least_spread * natural);
  }
}

void Calibration::operator()(std::vector<Gauge>& gauges, const Disturbance& disturbance) const {
  for (Gauge& gauge : gauges) measure(gauge);
  const Mesh& mesh = plasma_.mesh;
  const double box = std::max(mesh.axis[0].length(), mesh.axis[mesh.dimensions - 1].length());
  const double field_noise = field_round_off * std::max(1.0, box * disturbance.inverse_debye_length);
  if (gauges[0].kind == Gauge::history) {
    of_outside(gauges,
               calibrate_history(std::span(gauges).first(layout_.first_flux), field_noise, disturbance.limited));
  } else if (gauges[0].kind == Gauge::cells) {
    calibrate_cells(gauges, plasma_, field_noise);
    of_further_cells(gauges, field_noise);
  } else {
    for (Gauge& gauge : gauges) set_beside(gauge, gauge.size, 0);
  }
}

}  // namespace skp

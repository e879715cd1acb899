#include "skp/initial_condition.hpp"

#include <numbers>
#include <sstream>

#include "sdk/algebra.hpp"
#include "sdk/trace.hpp"
#include "skp/moments.hpp"
#include "skp/perturbed_plasma.hpp"

namespace skp {
namespace {

std::string complaint(const InitialBatch& batch, int species, int lane, const std::string& what, const Pack& value,
                      const char* expected) {
  std::ostringstream message;
  message << "the " << what << " of species '" << batch.plasma.species[species].name << "' is " << value[lane]
          << " at x = " << batch.x[lane];
  if (batch.plasma.mesh.dimensions == 2) message << ", y = " << batch.y[lane];
  message << "; expected " << expected;
  return message.str();
}

/// The cells that have gas, with moments that the velocity grid can hold.
Mask fitting_cells(const InitialBatch& batch, int species, const Moments& moments) {
  const Species& kind = batch.plasma.species[species];
  Mask fitting = moments.density > 0;
  const auto require = [&](const Mask& good, const std::string& what, const Pack& value, const char* expected) {
    for (int lane = 0; lane < lanes; ++lane) {
      if (!fitting[lane] || (good[lane] && std::isfinite(value[lane]))) continue;
      fitting.lane[lane] = 0;
      if (batch.fits.empty()) throw Refusal("", complaint(batch, species, lane, what, value, expected));
      MaxwellianFit& fit = batch.fits[species];
      if (moments.density[lane] <= fit.misfit_density) continue;
      fit.misfit_density = moments.density[lane];
      fit.misfit = complaint(batch, species, lane, what, value, expected);
    }
  };
  require(moments.temperature > 0, "temperature", moments.temperature, "more than 0");
  if (batch.plasma.si) {
    require(moments.temperature > 1e-10, "temperature", moments.temperature, "electronvolts, not joules");
    require(moments.temperature < kind.mass * si::light_speed * si::light_speed, "temperature", moments.temperature,
            "a thermal speed below that of light; temperatures are in electronvolts, so write one in kelvins as T * "
            "kelvin");
  }
  for (int axis = 0; axis < 3; ++axis) {
    const Pack& u = moments.velocity[axis];
    const std::string name = std::string("velocity u") + "xyz"[axis];
    if (axis < kind.grid.dof()) {
      require(abs(u) <= HUGE_VAL, name, u, "a finite number");
    } else if (!all(abs(u) <= 0)) {
      const int needed = all(abs(moments.velocity[2]) <= 0) ? 2 : 3;
      require(abs(u) <= 0, name, u, sentence("0, or species.", kind.name, ".velocity_dof = ", needed).c_str());
    }
    if (axis >= kind.grid.axes()) continue;
    const Axis& v = kind.grid.axis(axis);
    require((u > v.centre(0)) & (u < v.centre(v.cells - 1)), name, u, "a value inside its velocity grid");
    const Pack hottest = 0.9 * kind.mass * (u - v.centre(0)) * (v.centre(v.cells - 1) - u);
    require(moments.temperature < hottest, "temperature", moments.temperature,
            "a thermal speed well inside its velocity grid; widen the grid");
  }
  return fitting;
}

void check_wave(const Parameters& parameters, const std::string& key, const MeshAxis& axis, int highest_harmonic) {
  const double waves = std::abs(parameters.real(key)) * axis.length() / (2 * std::numbers::pi);
  const double shortest = waves * highest_harmonic;
  if (2.001 * shortest >= axis.cells) {
    parameters.caution(key, sentence("the mesh aliases this wave, with ", axis.cells / shortest,
                                     " cells in its shortest wavelength; use at least ",
                                     static_cast<long>(std::min(8 * shortest + 0.5, 1e18)), " cells"));
  } else if (axis.periodic() && std::abs(waves - std::round(waves)) > 0.005) {
    parameters.caution(key, sentence("the wave does not fit the periodic box, which holds ", waves,
                                     " wavelengths; make that a whole number"));
  }
}

}  // namespace

void InitialBatch::add_maxwellian(int species, const Moments& moments) const {
  const Species& kind = plasma.species[species];
  const VelocityGrid& grid = kind.grid;
  for (int lane = 0; lane < lanes; ++lane) {
    if (moments.density[lane] >= 0 && std::isfinite(moments.density[lane])) continue;
    throw Refusal("", complaint(*this, species, lane, "density", moments.density, "0 or more"));
  }
  const Mask fitting = fitting_cells(*this, species, moments);

  // The other cells get no gas, with moments that any grid holds.
  Moments held{.density = where(fitting, moments.density, 0), .temperature = where(fitting, moments.temperature, 0)};
  for (int axis = 0; axis < grid.dof(); ++axis) {
    const Axis& v = grid.axis(axis);
    held.velocity[axis] = where(fitting, moments.velocity[axis], 0.5 * (v.lower + v.upper));
    if (axis >= grid.axes()) continue;
    // The least variance is that of the two cells around the mean.
    const double one_cell = kind.mass * v.spacing() * v.spacing();
    const Pack place =
        each([&](double mean) { return std::fmod((mean - v.centre(0)) / v.spacing(), 1.0); }, held.velocity[axis]);
    held.temperature = max(held.temperature, one_cell * (place * (1 - place) + 0.02));
    for (int lane = 0; lane < lanes && !fits.empty(); ++lane) {
      if (held.density[lane] <= fits[species].negligible_density) continue;
      double& narrowest = fits[species].cell_over_thermal_speed;
      narrowest = std::max(narrowest, std::sqrt(one_cell / moments.temperature[lane]));
    }
  }
  if (!sums.empty()) {
    sums[species] += conserved_moments(kind, held);
    return;
  }
  Scratch scratch(workspace);
  const Distribution added = scratch.take(grid.size());
  maxwellian(kind, held, added, workspace);
  for (int k = 0; k < grid.size(); ++k) f[species][k] += added[k];
}

std::vector<Parameter> PerturbedPlasma::parameters(const std::vector<Parameter>& own) {
  std::vector<Parameter> all{
      real("amplitude", "relative amplitude of the density wave"), real("wavenumber", "the wave's wavenumber along x"),
      real("wavenumber_y", "its wavenumber along y, in 2D").by_default(0),
      text("species", "the species that carries the wave; by default the first with a negative charge").optional(),
      real("other_temperature", "temperature of the other species").above(0).by_default(1)};
  all.insert(all.end(), own.begin(), own.end());
  return all;
}

PerturbedPlasma::PerturbedPlasma(const Parameters& parameters, const Plasma& plasma, double mean_density,
                                 int highest_harmonic, double density)
    : amplitude_(parameters.real("amplitude")),
      temperature_(parameters.real("temperature")),
      density_scale_(density),
      other_density_(density),
      other_temperature_(parameters.real("other_temperature")),
      wavenumber_{parameters.real("wavenumber"), parameters.real("wavenumber_y")} {
  if (plasma.mesh.dimensions == 1 && wavenumber_[1] != 0) throw Refusal("wavenumber_y", "needs a mesh.y");
  for (int axis = 0; axis < plasma.mesh.dimensions && amplitude_ != 0; ++axis)
    check_wave(parameters, axis == 0 ? "wavenumber" : "wavenumber_y", plasma.mesh.axis[axis], highest_harmonic);
  if (plasma.species_count() == 1) parameters.ignore("other_temperature", "there is only one species");
  const bool named = parameters.has("species");
  bool found = false;
  for (int s = 0; s < plasma.species_count() && !found; ++s) {
    found = named ? plasma.species[s].name == parameters.text("species") : plasma.species[s].charge < 0;
    if (found) species_ = s;
  }
  if (named && !found) throw Refusal("species", "the case has no species '" + parameters.text("species") + "'");

  double other_charge = 0;
  for (int s = 0; s < plasma.species_count(); ++s) other_charge += s == species_ ? 0 : plasma.species[s].charge;
  const double charge = plasma.species[species_].charge;
  if (charge * other_charge < 0) other_density_ = -density * mean_density * charge / other_charge;
}

void PerturbedPlasma::fill(InitialBatch& batch) const {
  fill_wave(batch, species_, wavenumber_[0] * batch.x + wavenumber_[1] * batch.y);
  for (int s = 0; s < batch.plasma.species_count(); ++s) {
    if (s != species_) batch.add_maxwellian(s, {.density = other_density_, .temperature = other_temperature_});
  }
}

}  // namespace skp

#include "skp/initial_condition.hpp"

#include <sstream>

#include "skp/moments.hpp"
#include "skp/perturbed_plasma.hpp"

namespace skp {
namespace {

void require(const InitialBatch& batch, const Mask& good, const std::string& what, const Pack& value,
             const std::string& expected) {
  for (int lane = 0; lane < lanes; ++lane) {
    if (good[lane] && std::isfinite(value[lane])) continue;
    std::ostringstream message;
    message << what << " is " << value[lane] << " at x = " << batch.x[lane];
    if (batch.plasma.mesh.dimensions == 2) message << ", y = " << batch.y[lane];
    message << "; expected " << expected;
    throw Refusal("", message.str());
  }
}

}  // namespace

void InitialBatch::add_maxwellian(int species, const Moments& moments) const {
  const Species& kind = plasma.species[species];
  const VelocityGrid& grid = kind.grid;
  const std::string of = " of species '" + kind.name + "'";
  const Mask empty = moments.density <= 0;
  require(*this, moments.density >= 0, "the density" + of, moments.density, "0 or more");
  require(*this, empty | (moments.temperature > 0), "the temperature" + of, moments.temperature, "more than 0");

  Moments held = moments;
  for (int axis = 0; axis < 3; ++axis) {
    const Pack& u = moments.velocity[axis];
    const std::string name = std::string("the velocity u") + "xyz"[axis] + of;
    require(*this, abs(u) <= (axis < grid.dof() ? HUGE_VAL : 0), name, u, "0, or a larger velocity_dof");
    if (axis >= grid.axes()) continue;
    const Axis& v = grid.axis(axis);
    require(*this, (u > v.centre(0)) & (u < v.centre(v.cells - 1)), name, u, "a value inside its velocity grid");
    // The least variance is that of the two cells around the mean.
    const Pack place = each([&](double mean) { return std::fmod((mean - v.centre(0)) / v.spacing(), 1.0); }, u);
    held.temperature = max(held.temperature, kind.mass * v.spacing() * v.spacing() * (place * (1 - place) + 0.02));
    const Pack hottest = 0.9 * kind.mass * (u - v.centre(0)) * (v.centre(v.cells - 1) - u);
    require(*this, empty | (moments.temperature < hottest), "the temperature" + of, moments.temperature,
            "a thermal speed well inside its velocity grid; widen the grid");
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

PerturbedPlasma::PerturbedPlasma(const Parameters& parameters, const Plasma& plasma, double mean_density)
    : amplitude_(parameters.real("amplitude")),
      temperature_(parameters.real("temperature")),
      other_temperature_(parameters.real("other_temperature")),
      wavenumber_{parameters.real("wavenumber"), parameters.real("wavenumber_y")} {
  if (plasma.mesh.dimensions == 1 && wavenumber_[1] != 0) throw Refusal("wavenumber_y", "needs a mesh.y");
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
  if (charge * other_charge < 0) other_density_ = -mean_density * charge / other_charge;
}

void PerturbedPlasma::fill(InitialBatch& batch) const {
  fill_wave(batch, species_, wavenumber_[0] * batch.x + wavenumber_[1] * batch.y);
  for (int s = 0; s < batch.plasma.species_count(); ++s) {
    if (s != species_) batch.add_maxwellian(s, {.density = other_density_, .temperature = other_temperature_});
  }
}

}  // namespace skp

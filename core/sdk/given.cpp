#include "skp/given.hpp"

#include <algorithm>
#include <numeric>

#include "sdk/trace.hpp"
#include "skp/moments.hpp"

namespace skp {
namespace {

constexpr std::array velocity_keys{"ux", "uy", "uz"};

int index_of(const std::string& name, const std::string& key, const Plasma& plasma) {
  std::string names;
  for (int s = 0; s < plasma.species_count(); ++s) {
    if (plasma.species[s].name == name) return s;
    names += (s > 0 ? ", " : "") + plasma.species[s].name;
  }
  throw Refusal(key, "the case has no species '" + name + "'; expected one of: " + names);
}

void check_cell(const Species& species, int axis, double u, double temperature) {
  const VelocityGrid& grid = species.grid;
  const auto grid_key = [&] { return sentence("species.", species.name, ".v", "xyz"[axis]); };
  if (axis >= grid.dof() && u != 0) {
    throw Refusal(velocity_keys[axis], sentence("'", species.name, "' cannot move this way; set species.", species.name,
                                                ".velocity_dof = ", axis + 1));
  }
  if (axis >= grid.axes()) return;
  const Axis& v = grid.axis(axis);
  const double speed = std::sqrt(temperature / species.mass), room = std::min(u - v.lower, v.upper - u);
  if (!(room > 0))
    throw Refusal(velocity_keys[axis], sentence("the velocity ", u, " is beyond the grid ", grid_key(), "; widen it"));
  if (!(speed >= v.spacing())) {
    throw Refusal("temperature",
                  sentence("at ", temperature, " it is too cold for the grid ", grid_key(), ": the thermal speed is ",
                           speed / v.spacing(), " cells, and must be at least 1; use more cells, or a narrower grid"));
  }
  if (room < 3 * speed) {
    throw Refusal("temperature",
                  sentence("at ", temperature, " it is too hot for the grid ", grid_key(), ", which ends ",
                           room / speed, " thermal speeds from the mean velocity; widen it to 5 of them or more"));
  }
}

}  // namespace

int named_species(const Parameters& parameters, const std::string& key, const Plasma& plasma) {
  return index_of(parameters.text(key), key, plasma);
}

Parameter species_key() { return text_list("species", "the species that it acts on; all if left out").optional(); }

std::vector<int> selected_species(const Parameters& parameters, const Plasma& plasma) {
  std::vector<int> selected;
  if (!parameters.has("species")) {
    selected.resize(plasma.species.size());
    std::iota(selected.begin(), selected.end(), 0);
    return selected;
  }
  for (const std::string& name : parameters.texts("species")) {
    const int index = index_of(name, "species", plasma);
    if (std::ranges::count(selected, index) > 0) throw Refusal("species", "'" + name + "' is listed twice");
    selected.push_back(index);
  }
  if (selected.empty()) throw Refusal("species", "expected at least one species; leave the key out for all");
  return selected;
}

std::vector<Parameter> GivenMaxwellian::parameters(std::vector<Parameter> own) {
  own.push_back(formula("temperature", "temperature of the Maxwellian").above(0));
  for (const char* key : velocity_keys) own.push_back(formula(key, "its mean velocity").by_default(0));
  return own;
}

GivenMaxwellian::GivenMaxwellian(const Parameters& parameters) : temperature_(parameters.formula("temperature")) {
  for (int axis = 0; axis < 3; ++axis) velocity_[axis] = parameters.formula(velocity_keys[axis]);
}

void checked_maxwellian(const Species& species, const Moments& moments, Distribution f, Workspace& workspace) {
  const Mask present = moments.density > 0;
  if (!any(present)) return std::fill(f.begin(), f.end(), 0.0);
  // The empty cells borrow the velocity and temperature of another.
  const auto other = static_cast<int>(std::ranges::find(present.lane, -1) - present.lane.begin());
  Moments held{where(present, moments.density, 0), {}, where(present, moments.temperature, moments.temperature[other])};
  for (int axis = 0; axis < 3; ++axis) {
    held.velocity[axis] = where(present, moments.velocity[axis], moments.velocity[axis][other]);
    for (int lane = 0; lane < lanes; ++lane)
      check_cell(species, axis, held.velocity[axis][lane], held.temperature[lane]);
  }
  maxwellian(species, held, f, workspace);
}

}  // namespace skp

#include "solver/initial_state.hpp"

#include <fmt/format.h>

#include "support/error.hpp"

namespace skp {
namespace {

std::string place(const InitialBatch& batch, int lane) {
  return fmt::format("x = {:.6g}", batch.x[lane]) +
         (batch.plasma.mesh.dimensions == 2 ? fmt::format(", y = {:.6g}", batch.y[lane]) : "");
}

}  // namespace

InitialState::InitialState(const Model& model, const Member& member, const Subdomain& local)
    : model_(model),
      member_(member),
      local_(local),
      stride_(padded(model.plasma().distribution_size())),
      values_(stride_ * member.samples.size()),
      fields_(member.samples.size()),
      moments_(fields_.size() * model.plasma().species.size()) {
  for (int q = 0; q < std::ssize(member.samples); ++q)
    conditions_.push_back(model.initial_condition(member.first_sample + q));
  std::vector<MaxwellianFit> fits;
  for (const Tolerance& tolerance : model.tolerance) fits.push_back({.negligible_density = 1e7 * tolerance.vacuum});
  fits_.assign(conditions_.size(), fits);
}

std::array<bool, 2> InitialState::gives_electric_field() const {
  return {conditions_[0]->gives_electric_field(0), conditions_[0]->gives_electric_field(1)};
}

void InitialState::evaluate(int batch, bool with_distribution) {
  const SpaceTime at = local_.centres(model_.plasma().mesh, batch);
  for (int q = 0; q < std::ssize(conditions_); ++q) {
    fill(q, at, with_distribution);
    if (!with_distribution && !well_inside_grids(q)) fill(q, at, true);  // Only f can show that it is negative.
  }
}

void InitialState::fill(int point, const SpaceTime& at, bool with_distribution) {
  const Plasma& plasma = member_.physics[point]->plasma;
  const std::span<Conserved> sums = moments().subspan(point * plasma.species.size(), plasma.species.size());
  std::vector<Distribution> f;
  if (with_distribution) {
    std::fill_n(distribution()[point], stride_, 0.0);
    for (const Species& species : plasma.species) f.push_back(distribution_of(species, distribution()[point]));
  }
  std::ranges::fill(sums, Conserved{});
  InitialBatch cells{plasma, at.x, at.y, f, workspace_, {}, fits_[point], with_distribution ? sums.first(0) : sums};
  blaming(model_.initial_name(), "fill", ExitStatus::bad_input, [&] {
    try {
      conditions_[point]->fill(cells);
      for (int s = 0; s < std::ssize(f); ++s) check_distribution(cells, s);
      check_fields(cells);
    } catch (const Refusal& refusal) {
      model_.refuse_initial(refusal, member_.first_sample + point);
    }
  });
  for (std::size_t s = 0; s < f.size(); ++s) sums[s] = conserved_moments(plasma.species[s].grid, f[s]);
  fields_[point] = member_.physics[point]->field ? cells.fields : Fields{};
}

bool InitialState::well_inside_grids(int point) const {
  const Plasma& plasma = member_.physics[point]->plasma;
  for (std::size_t s = 0; s < plasma.species.size(); ++s) {
    const Species& species = plasma.species[s];
    Moments gas;
    to_moments(species, moments_[point * plasma.species.size() + s], 0, gas);
    const Pack speed = sqrt(gas.temperature / species.mass);
    for (int axis = 0; axis < species.grid.axes(); ++axis) {
      const Axis& v = species.grid.axis(axis);
      const Pack room = min(gas.velocity[axis] - v.lower, v.upper - gas.velocity[axis]);
      if (!all((room > 3 * speed) & (speed > 0.7 * v.spacing()))) return false;
    }
  }
  return true;
}

/// A Maxwellian at the edge of its grid dips below zero, which does not matter if there is next to no gas. So such a
/// cell is emptied, and is left for the survey to refuse.
void InitialState::check_distribution(const InitialBatch& batch, int s) const {
  const Species& species = batch.plasma.species[s];
  const VelocityGrid& grid = species.grid;
  for (int k = 0; k < grid.size(); ++k) {
    const bool has_sign = k >= grid.points() && k < grid.size() - grid.points();
    const Mask good = (batch.f[s][k] >= (has_sign ? -1e300 : 0)) & (batch.f[s][k] <= 1e300);
    if (all(good)) continue;
    for (int lane = 0; lane < lanes; ++lane) {
      if (good[lane]) continue;
      const std::string fault = fmt::format(
          "the {} of species '{}' is {:.6g} at {}, vx = {:.6g}; expected a finite phase-space density of 0 or more, "
          "which a Maxwellian has only well inside its velocity grid",
          k < grid.points() ? "distribution" : "reduced temperature or velocity", species.name, batch.f[s][k][lane],
          place(batch, lane), grid.velocity(0)[k % grid.points()]);
      double density = 0;
      for (const Pack& value : batch.f[s].first(grid.points())) density += std::abs(value[lane]) * grid.cell_volume();
      if (!(density < 1e300)) throw Refusal("", fault);
      if (MaxwellianFit& fit = batch.fits[s]; density > fit.misfit_density)
        std::tie(fit.misfit_density, fit.misfit) = std::pair(density, fault);
      for (Pack& value : batch.f[s]) value[lane] = 0;
    }
  }
}

void InitialState::check_fields(const InitialBatch& batch) const {
  for (int component = 0; component < first_auxiliary; ++component) {
    const Pack& value = (component < Bx ? batch.fields.electric : batch.fields.magnetic)[component % 3];
    for (int lane = 0; lane < lanes; ++lane) {
      if (std::isfinite(value[lane])) continue;
      throw Refusal("", fmt::format("the field {}{} is {} at {}; expected a finite number", "EB"[component / 3],
                                    "xyz"[component % 3], value[lane], place(batch, lane)));
    }
  }
}

}  // namespace skp

#include "solver/initial_state.hpp"

#include <fmt/format.h>

#include "support/error.hpp"

namespace skp {

InitialState::InitialState(const Model& model, const Member& member, const Subdomain& local)
    : model_(model),
      member_(member),
      local_(local),
      stride_(padded(model.plasma().distribution_size())),
      values_(stride_ * member.samples.size()),
      fields_(member.samples.size()) {
  for (int q = 0; q < std::ssize(member.samples); ++q)
    conditions_.push_back(model.initial_condition(member.first_sample + q));
}

std::array<bool, 2> InitialState::gives_electric_field() const {
  return {conditions_[0]->gives_electric_field(0), conditions_[0]->gives_electric_field(1)};
}

void InitialState::evaluate(int batch) {
  const Mesh& mesh = model_.plasma().mesh;
  Pack x;  // Padding repeats the last cell.
  for (int lane = 0; lane < lanes; ++lane)
    x[lane] = mesh.axis[0].centre(local_.first[0] + std::min(local_.x_of(batch, lane), local_.cells[0] - 1));
  const Pack y = mesh.axis[1].centre(local_.first[1] + local_.y_of(batch));
  std::fill(values_.begin(), values_.end(), 0.0);

  for (int q = 0; q < std::ssize(conditions_); ++q) {
    const Plasma& plasma = member_.physics[q]->plasma;
    std::vector<Distribution> f;
    for (const Species& species : plasma.species) f.push_back(distribution_of(species, distribution()[q]));
    InitialBatch cells{plasma, x, y, f, workspace_};
    blaming(model_.initial_name(), ExitStatus::bad_input, [&] {
      try {
        conditions_[q]->fill(cells);
        check(cells);
      } catch (const Refusal& refusal) {
        model_.refuse_initial(refusal, member_.first_sample + q);
      }
    });
    fields_[q] = member_.physics[q]->field ? cells.fields : Fields{};
  }
}

void InitialState::check(const InitialBatch& batch) const {
  const auto place = [&](int lane) {
    return fmt::format("x = {:.6g}", batch.x[lane]) +
           (batch.plasma.mesh.dimensions == 2 ? fmt::format(", y = {:.6g}", batch.y[lane]) : "");
  };
  for (int s = 0; s < batch.plasma.species_count(); ++s) {
    const Species& species = batch.plasma.species[s];
    const VelocityGrid& grid = species.grid;
    for (int k = 0; k < grid.size(); ++k) {
      const bool has_sign = k >= grid.points() && k < grid.size() - grid.points();
      const Mask good = (batch.f[s][k] >= (has_sign ? -1e300 : 0)) & (batch.f[s][k] <= 1e300);
      if (all(good)) continue;
      const int lane = static_cast<int>(std::find(good.lane.begin(), good.lane.end(), 0) - good.lane.begin());
      throw Refusal(
          "",
          fmt::format(
              "the {} of species '{}' is {:.6g} at {}, vx = {:.6g}; expected a finite phase-space density of 0 or more",
              k < grid.points() ? "distribution" : "reduced temperature or velocity", species.name, batch.f[s][k][lane],
              place(lane), grid.velocity(0)[k % grid.points()]));
    }
  }
  for (int component = 0; component < first_auxiliary; ++component) {
    const Pack& value = (component < Bx ? batch.fields.electric : batch.fields.magnetic)[component % 3];
    for (int lane = 0; lane < lanes; ++lane) {
      if (std::isfinite(value[lane])) continue;
      throw Refusal("", fmt::format("the field {}{} is {} at {}; expected a finite number", "EB"[component / 3],
                                    "xyz"[component % 3], value[lane], place(lane)));
    }
  }
}

}  // namespace skp

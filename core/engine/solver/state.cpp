#include "solver/state.hpp"

#include "solver/budget.hpp"
#include "solver/forces.hpp"

namespace skp {

int rows_for_flux(const Model& model) {
  const bool acceleration = model.physics().has_forces() && any_friction(model);
  return model.plasma().mesh.dimensions * (1 + (acceleration ? model.plasma().species_count() : 0));
}

BatchArray moving_shape(const Model& model, const Subdomain& local, bool fluid) {
  const int rows =
      fluid ? model.plasma().species_count() * model.fluid_rows().size() : model.plasma().distribution_size();
  return {nullptr, model.chaos().modes(), rows, local.batches(), rows_for_flux(model)};
}

std::size_t particle_plane_size(const Model& model, const Subdomain& local, int axis, bool fluid) {
  return moving_shape(model, local, fluid).batch_size() * (axis == 0 ? local.cells[1] : local.columns() * lanes);
}

std::size_t field_plane_size(const Model& model, const Subdomain& local, int axis) {
  const FieldNeeds needs = model.field_needs();
  const std::size_t cells = axis == 0 ? local.cells[1] : local.cells[0] + 2 * needs.halo;
  return cells * model.chaos().modes() * (needs.components + 1);
}

void Fluid::copy_from(const Fluid& other) const {
  std::copy(other.moments.values().begin(), other.moments.values().end(), moments.values().begin());
  std::copy(other.fields.values().begin(), other.fields.values().end(), fields.values().begin());
}

void State::fill_padding(const Subdomain& local) const {
  for (const BatchArray& array : {moving(), now.moments, now.fields, staged.moments, staged.fields}) {
    for (int batch = 0; batch < local.batches(); ++batch) local.fill_padding(array, batch);
  }
}

std::array<std::span<double>, 19> State::parts() const {
  std::array<std::span<double>, 19> all{path, gas.values(), initial_distribution.values(), initial_fields.values(),
                                        ledger};
  auto* next = &all[5];
  for (const Fluid* fluid : {&now, &staged, &last_good}) {
    *next++ = fluid->moments.values();
    *next++ = fluid->fields.values();
  }
  for (const Inflow& inflow : {particle_inflow[0], particle_inflow[1], field_inflow[0], field_inflow[1]}) {
    next = std::copy(inflow.plane.begin(), inflow.plane.end(), next);
  }
  return all;
}

State::State(const Model& model, const Subdomain& local) {
  const Plasma& plasma = model.plasma();
  distribution = moving_shape(model, local, false);
  if (!model.has_room_for_f) distribution.batches = 0;
  memory_of_f = Buffer<Pack>(distribution.batch_size() * distribution.batches);
  distribution.first = memory_of_f.data();
  // The first pass measures, and the second hands out the memory.
  for (const bool measuring : {true, false}) {
    std::size_t used = 0;
    const auto take = [&](std::size_t packs) {
      used += packs;
      return measuring ? nullptr : memory.data() + used - packs;
    };
    const auto array = [&](int rows) {
      BatchArray result{nullptr, model.chaos().modes(), rows, local.batches()};
      result.first = take(result.batch_size() * local.batches());
      return result;
    };
    const auto plane = [&](std::size_t size) {
      return std::span(reinterpret_cast<double*>(take(size / lanes + 1)), measuring ? 0 : size);
    };

    path = plane(3);
    if (model.fluid_rows()) {
      gas = moving_shape(model, local, true);
      gas.first = take(gas.batch_size() * local.batches());
    }
    for (Fluid* fluid : {&now, &staged, &last_good}) {
      *fluid = {array(plasma.species_count() * conserved_size), array(model.field_rows())};
    }
    if (model.effects().needs_initial_state) {
      initial_distribution = array(plasma.distribution_size());
      initial_fields = array(first_auxiliary);
    }
    if (model.description().keeps_budget())
      ledger = plane(Account::size(plasma.species.size()) * model.chaos().points());
    for (int axis = 0; axis < plasma.mesh.dimensions; ++axis) {
      for (int side = 0; side < 2; ++side) {
        const BoundaryCase& end = model.description().boundary(axis, side);
        if (end.recorded() || end.continuation == Boundary::fixed)
          particle_inflow[axis].plane[side] = plane(particle_plane_size(model, local, axis, false));
        if (plasma.mesh.axis[axis].boundary[side] == Boundary::fixed)
          field_inflow[axis].plane[side] = plane(field_plane_size(model, local, axis));
      }
    }
    if (measuring) memory = Buffer<Pack>(used);
  }
}

}  // namespace skp

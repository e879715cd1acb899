#include "solver/state.hpp"

#include "solver/budget.hpp"
namespace skp {

std::size_t field_plane_size(const Model& model, const Subdomain& local, int axis) {
  const FieldNeeds needs = model.field_needs();
  const std::size_t cells = axis == 0 ? local.cells[1] : local.cells[0] + 2 * needs.halo;
  return cells * model.chaos().modes() * (needs.components + 1);
}

void Fluid::copy_from(const Fluid& other) const {
  std::copy(other.moments.values().begin(), other.moments.values().end(), moments.values().begin());
  std::copy(other.fields.values().begin(), other.fields.values().end(), fields.values().begin());
}

void State::set_path(const Path& path) {
  if (path.now != path_.now) {
    kinetic = Region::kinetic(*model_, fluid.cells, path.now);
    kinetic.array.first = memory_of_f.data();
  }
  path_ = path;
  path.write(path_numbers);
}

void State::fill_padding() const {
  for (const BatchArray& array : {fluid.array, now.moments, now.fields, staged.moments, staged.fields}) {
    for (int batch = 0; batch < array.batches; ++batch) fluid.cells.fill_padding(array, batch);
  }
  for (int batch = 0; batch < kinetic.array.batches; ++batch) kinetic.cells.fill_padding(kinetic.array, batch);
}

std::array<std::span<double>, 19> State::parts() const {
  std::array<std::span<double>, 19> all{path_numbers,          fluid.array.values(), ledger,
                                        now.moments.values(),  now.fields.values(),  staged.moments.values(),
                                        staged.fields.values()};
  auto* next = &all[7];
  for (const Inflow& inflow : {particle_inflow[0], particle_inflow[1], field_inflow[0], field_inflow[1]}) {
    next = std::copy(inflow.plane.begin(), inflow.plane.end(), next);
  }
  for (const BatchArray& array : {last_good.moments, last_good.fields, initial_distribution, initial_fields})
    *next++ = array.values();
  return all;
}

State::State(const Model& model, const Subdomain& local)
    : kinetic(Region::kinetic(model, local, {})), fluid(Region::fluid(model, local)), model_(&model) {
  const Plasma& plasma = model.plasma();
  const Region all_f = Region::kinetic(model, local, KineticPart::of(plasma));
  // A fluid has more rows than a very small velocity grid has points, and a shorter layer may get padding.
  BatchArray most =
      Region::kinetic(model, local, KineticPart::of(plasma, model.has_room_for_f ? ~0U : ~model.fluid_at_start)).array;
  if (model.fluid_rows()) most.rows += fluid.array.rows + 4;
  memory_of_f = Buffer<Pack>(most.batch_size() * most.batches);
  if (!model.fluid_rows()) fluid.array.batches = 0;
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

    path_numbers = plane(Path::size);
    fluid.array.first = take(fluid.array.batch_size() * fluid.array.batches);
    for (Fluid* one : {&now, &staged, &last_good}) {
      *one = {array(plasma.species_count() * conserved_size), array(model.field_rows())};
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
          particle_inflow[axis].plane[side] = plane(all_f.plane_size(axis));
        if (plasma.mesh.axis[axis].boundary[side] == Boundary::fixed)
          field_inflow[axis].plane[side] = plane(field_plane_size(model, local, axis));
      }
    }
    if (measuring) memory = Buffer<Pack>(used);
  }
}

}  // namespace skp

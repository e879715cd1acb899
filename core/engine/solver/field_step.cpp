#include "solver/field_step.hpp"

#include "sdk/layers.hpp"
#include "skp/gauss_law.hpp"
#include "solver/budget.hpp"
#include "solver/dissipation.hpp"
#include "support/error.hpp"
#include "support/finite.hpp"

namespace skp {
namespace {

FieldPatch local_patch(const Mesh& mesh, const Subdomain& local, const FieldNeeds& needs) {
  FieldPatch patch{.cells = local.cells, .components = needs.components};
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    patch.halo[axis] = needs.halo;
    if (mesh.axis[axis].periodic()) continue;
    patch.to_boundary[axis] = {local.first[axis], mesh.axis[axis].cells - local.first[axis] - local.cells[axis]};
    patch.at_boundary[axis] = {patch.to_boundary[axis][0] == 0, patch.to_boundary[axis][1] == 0};
  }
  return patch;
}

/// Of the first arrays, on the patch's own cells.
bool all_finite(const FieldPatch& patch, int arrays) {
  for (int array = 0; array < arrays; ++array) {
    for (int j = 0; j < patch.cells[1]; ++j) {
      if (!is_finite(std::span<const double>(patch[array] + j * patch.row(), patch.cells[0]))) return false;
    }
  }
  return true;
}

}  // namespace

FieldStep::Patches::Patches(FieldPatch form, std::array<int, 2> corner, int count, bool with_potential)
    : shape(form),
      origin(corner),
      layers(count),
      arrays(form.components + (with_potential ? 2 : 1)),
      values(form.area() * arrays * layers),
      area(form.area()),
      first_cell((*this)[0][0]) {}

FieldPatch FieldStep::Patches::operator[](int layer) const {
  FieldPatch patch = shape;
  patch.values = values.data() + shape.area() * arrays * layer;
  if (arrays > shape.components + 1) patch.potential = patch[shape.components + 1];
  return patch;
}

FieldStep::Patches FieldStep::whole_mesh(int components) const {
  const Mesh& mesh = decomposition_.mesh();
  return {local_patch(mesh, Subdomain::whole(mesh), {.components = components}), local_.first,
          needs_.by_sample ? model_.chaos().points() : model_.chaos().modes(), model_.keeps_potential()};
}

FieldStep::FieldStep(const Model& model, const Decomposition& decomposition, Team& team)
    : model_(model),
      decomposition_(decomposition),
      local_(decomposition.local()),
      team_(team),
      needs_(model.field_needs()),
      patches_(needs_.constraint
                   ? whole_mesh(needs_.components)
                   : Patches(local_patch(decomposition.mesh(), local_, needs_), {0, 0}, model.chaos().modes(), false)),
      dissipated_(model.physics().collisions && needs_.lorentz == ElectricField::driven_by_current && !needs_.constraint
                      ? patches_.shape.area() * model.chaos().modes()
                      : 0) {
  for (int axis = 0; axis < decomposition.mesh().dimensions && !needs_.constraint && needs_.halo > 0; ++axis) {
    halos_.emplace_back(decomposition, Subdomain::whole(decomposition.mesh()), axis,
                        decomposition.mesh().axis[axis].boundary, needs_.halo, field_plane_size(model, local_, axis));
  }
}

/// σ / ε is formed at the points, since the charges and ε may be random.
void FieldStep::find_charge(const State& state, const BatchArray& moments, const Member& member, int batch,
                            std::span<Pack> charge, Workspace& workspace) const {
  const Chaos& chaos = model_.chaos();
  Scratch scratch(workspace);
  const std::span<Pack> modes = scratch.take(chaos.modes()), density = scratch.take(chaos.points());
  std::ranges::fill(charge, 0.0);
  if (model_.effects().current)
    chaos.evaluate(state.now.fields[batch] + model_.extra_field_row(), as_layers(charge), 1);
  for (int q = 0; q < chaos.points(); ++q) {
    const Plasma& plasma = member.physics[q]->plasma;
    if (!plasma.background.immobile.is_zero())
      charge[q] += plasma.background.immobile(local_.centres(plasma.mesh, batch));
    charge[q] = (charge[q] + member.background[q]) / plasma.permittivity();
  }
  for (int s = 0; s < model_.plasma().species_count(); ++s) {
    const std::ptrdiff_t row = static_cast<std::ptrdiff_t>(s) * conserved_size;
    for (int mode = 0; mode < chaos.modes(); ++mode)
      modes[mode] = moments[batch][mode][row] + state.now.moments[batch][mode][row];
    chaos.evaluate(as_layers(modes), as_layers(density), 1);
    for (int q = 0; q < chaos.points(); ++q) {
      const Plasma& plasma = member.physics[q]->plasma;
      charge[q] += 0.5 * plasma.species[s].charge / plasma.permittivity() * density[q];
    }
  }
}

void FieldStep::load(const Patches& patches, const State& state, const Fluid& from, const BatchArray& moments,
                     const Member& member) {
  const Chaos& chaos = model_.chaos();
  const bool shared = patches.shape.cells != local_.cells;
  if (shared) std::fill(patches.values.span().begin(), patches.values.span().end(), 0.0);
  team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    const std::ptrdiff_t first =
        patches.origin[0] + local_.x_of(batch, 0) + (patches.origin[1] + local_.y_of(batch)) * patches.shape.row();
    const std::ptrdiff_t real = local_.real_lanes(batch), columns = local_.columns();
    const auto put = [&](Layers values, int array) {
      for (int layer = 0; layer < patches.layers; ++layer) {
        double* cells = patches.cells(layer, array) + first;
        const Pack value = *values[layer];
        if (real == lanes) {  // which unrolls
          for (int lane = 0; lane < lanes; ++lane) cells[lane * columns] = value[lane];
        } else {
          for (int lane = 0; lane < real; ++lane) cells[lane * columns] = value[lane];
        }
      }
    };
    Scratch scratch(worker.workspace);
    const std::span<Pack> points = scratch.take(chaos.points()), modes = scratch.take(chaos.modes());
    const int components = patches.shape.components;
    for (int array = 0; array < patches.arrays; ++array) {
      if (array == components) continue;
      const Layers row = from.fields[batch] + (array < components ? array : model_.extra_field_row());
      if (needs_.by_sample) chaos.evaluate(row, as_layers(points), 1);
      put(needs_.by_sample ? as_layers(points) : row, array);
    }
    find_charge(state, moments, member, batch, points, worker.workspace);
    if (!needs_.by_sample) chaos.project(as_layers(points), as_layers(modes), 1);
    put(as_layers(needs_.by_sample ? points : modes), components);
  });
  if (shared) decomposition_.space().sum(patches.values.span());
}

void FieldStep::store(const Patches& patches, int array, const BatchArray& fields, int row, int count) {
  team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    std::array<std::ptrdiff_t, lanes> cell{};
    cell.fill(patches.origin[0] + local_.x_of(batch, 0) +
              (patches.origin[1] + local_.y_of(batch)) * patches.shape.row());
    for (int lane = 1, real = local_.real_lanes(batch); lane < real; ++lane)
      cell[lane] = cell[lane - 1] + local_.columns();
    Scratch scratch(worker.workspace);
    const Layers modes = fields[batch] + row;
    const Layers target =
        needs_.by_sample ? Layers{scratch.take(count * patches.layers).data(), static_cast<std::size_t>(count)} : modes;
    for (int layer = 0; layer < patches.layers; ++layer) {
      for (int k = 0; k < count; ++k) {
        const double* values = patches.cells(layer, array + k);
        for (int lane = 0; lane < lanes; ++lane) target[layer][k][lane] = values[cell[lane]];
      }
    }
    if (needs_.by_sample) model_.chaos().project(target, modes, count);
  });
}

/// The planes across y include the halo along x, which fills the corners.
void FieldStep::fill_halos(const State& state, Halo::Fixed fixed) {
  const FieldPatch& shape = patches_.shape;
  const int arrays = shape.components + 1, layers = arrays * model_.chaos().modes();

  for (int axis = 0; axis < std::ssize(halos_); ++axis) {
    const std::ptrdiff_t count = axis == 0 ? shape.cells[1] : shape.row(), across = axis == 0 ? shape.row() : 1;
    const auto line = [&](int layer, std::ptrdiff_t index) {
      return patches_.cells(0, layer) + (axis == 0 ? index : index * shape.row() - shape.halo[0]);
    };
    const auto pack = [&](int index, double* plane) {
      for (int layer = 0; layer < layers; ++layer) {
        const double* cells = line(layer, index);
        for (std::ptrdiff_t k = 0; k < count; ++k) *plane++ = cells[k * across];
      }
    };
    const auto mirror = [&](double* plane) {
      for (int layer = 0; layer < layers; ++layer, plane += count) {
        if (layer % arrays < shape.components && model_.physics().field->reversed_by_wall(layer % arrays, axis))
          std::transform(plane, plane + count, plane, std::negate{});
      }
    };
    const auto admit = [&](const double* kept, double* plane, int /*side*/) {
      std::copy_n(kept, layers * count, plane);
    };
    halos_[axis].fill(alone_, state.field_inflow[axis], fixed, pack, admit, mirror);
    for (int ghost = 0; ghost < 2 * needs_.halo; ++ghost) {
      const int index = ghost - needs_.halo + (ghost < needs_.halo ? 0 : shape.cells[axis]);
      const double* plane = halos_[axis].plane(index);
      for (int layer = 0; layer < layers; ++layer) {
        double* cells = line(layer, index);
        for (std::ptrdiff_t k = 0; k < count; ++k) cells[k * across] = *plane++;
      }
    }
  }
}

void FieldStep::start(State& state, const Member& member, std::array<bool, 2> given) {
  if (needs_.constraint) return advance(state, member, 0, 0, 0);
  const Mesh& mesh = decomposition_.mesh();
  const Patches whole = whole_mesh(mesh.dimensions);
  load(whole, state, state.now, state.now.moments, member);
  team_.for_each(model_.chaos().modes(),
                 [&](int mode, Team::Worker& worker) { solve_gauss_law(mesh, whole[mode], worker.workspace); });
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    if (!given[axis]) store(whole, Ex + axis, state.now.fields, Ex + axis);
  }
  load(patches_, state, state.now, state.now.moments, member);
  fill_halos(state, Halo::Fixed::record);
}

void FieldStep::advance(State& state, const Member& member, double time, double dt, int first_axis) {
  load(patches_, state, state.staged, (needs_.constraint ? state.now : state.staged).moments, member);
  fill_halos(state, Halo::Fixed::replay);
  team_.for_each(patches_.layers, [&](int layer, Team::Worker& worker) {
    const Physics& physics = *member.physics[needs_.by_sample ? layer : 0];
    FieldPatch patch = patches_[layer];
    patch.time = time;
    for (int end = 0; end < 4 && needs_.by_sample && !state.ledger.empty(); ++end) {
      const Account account(state.ledger, physics.plasma.species.size(), layer);
      patch.wall_charge[end / 2][end % 2] = account.wall_charge(end) / physics.plasma.permittivity();
    }
    if (dissipated_.size() > 0) {
      patch.dissipated = dissipated_.data() + layer * patch.area();
      std::fill_n(patch.dissipated, patch.area(), 0.0);
    }
    blaming(model_.field_name(), "advance", ExitStatus::solution_failed, [&] {
      const bool sound = all_finite(patch, needs_.components + 1);
      physics.field->advance(patch, dt, first_axis, worker.workspace);
      if (sound && !all_finite(patch, needs_.components))
        throw std::runtime_error("it left a field that is not finite");
    });
  });
  store(patches_, 0, state.now.fields, 0, needs_.components);
  if (model_.keeps_potential()) store(patches_, needs_.components + 1, state.now.fields, model_.extra_field_row());
  if (dissipated_.size() > 0) heat(state, member, time, dt);
}

/// The modes are orthonormal, so their losses add up to the mean loss, which every sample gets.
void FieldStep::heat(const State& state, const Member& member, double time, double dt) {
  const FieldPatch& shape = patches_.shape;
  team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    Pack mean = 0;
    const double* first =
        dissipated_.data() + local_.x_of(batch, 0) + shape.halo[0] + (local_.y_of(batch) + shape.halo[1]) * shape.row();
    const std::ptrdiff_t real = local_.real_lanes(batch), columns = local_.columns();
    for (int mode = 0; mode < model_.chaos().modes(); ++mode, first += patches_.area) {
      for (int lane = 0; lane < lanes; ++lane) mean[lane] += first[lane < real ? lane * columns : 0];
    }
    return_as_heat(*member.physics[member.physics.size() / 2], model_.tolerance, mean,
                   local_.centres(decomposition_.mesh(), batch, time), dt,
                   {reinterpret_cast<Conserved*>(state.now.moments[batch][0]), model_.plasma().species.size()},
                   worker.workspace);
  });
}

double FieldStep::gauss_error(State& state, const Member& member) {
  const Mesh& mesh = decomposition_.mesh();
  if (halos_.empty() || needs_.components < mesh.dimensions) return 0;
  load(patches_, state, state.now, state.now.moments, member);
  fill_halos(state, Halo::Fixed::replay);
  const Physics& middle = *member.physics[member.physics.size() / 2];
  return middle.field->gauss_error(mesh, patches_[0]) * middle.plasma.permittivity();
}

}  // namespace skp

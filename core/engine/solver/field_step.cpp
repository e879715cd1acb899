#include "solver/field_step.hpp"

#include "sdk/layers.hpp"
#include "skp/gauss_law.hpp"
#include "skp/vector_target.hpp"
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

template <class Act>
void FieldStep::for_stretches(Act&& act) {
  const int in_a_row = (local_.columns() + lanes - 1) / lanes;
  team_.for_each(static_cast<long>(in_a_row) * local_.cells[1], [&](int index, Team::Worker& worker) {
    act(Stretch(local_, index % in_a_row * lanes, index / in_a_row), worker.workspace);
  });
}

Patches FieldStep::whole_mesh(int components) const {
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
  vectorized([&] {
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
  });
}

void FieldStep::load(const Patches& patches, const State& state, const Fluid& from, const BatchArray& moments,
                     const Member& member) {
  const Chaos& chaos = model_.chaos();
  const bool shared = patches.shape.cells != local_.cells;
  if (shared) std::fill(patches.values.span().begin(), patches.values.span().end(), 0.0);
  for_stretches([&](const Stretch& stretch, Workspace& workspace) {
    Scratch scratch(workspace);
    const std::size_t layers = patches.layers;
    from.fields.prefetch(stretch.first + stretch.count, lanes);
    const Layers by_batch{scratch.take(lanes * layers).data(), layers};
    const auto put = [&](Layers values, std::size_t stride, int array) {
      for (int layer = 0; layer < patches.layers; ++layer)
        stretch.put(values[layer], stride, patches.cells(layer, array) + stretch.place_in(patches));
    };
    const int components = patches.shape.components;
    for (int array = 0; array < patches.arrays; ++array) {
      if (array == components) continue;
      const int row = array < components ? array : model_.extra_field_row();
      if (needs_.by_sample) {
        for (int k = 0; k < stretch.count; ++k)
          chaos.evaluate(from.fields[stretch.first + k] + row, {by_batch[k], 1}, 1);
        put({by_batch.first, 1}, layers, array);
      } else {
        put(from.fields[stretch.first] + row, from.fields.batch_size(), array);
      }
    }
    const std::span<Pack> points = scratch.take(chaos.points());
    for (int k = 0; k < stretch.count; ++k) {
      find_charge(state, moments, member, stretch.first + k, needs_.by_sample ? std::span(by_batch[k], layers) : points,
                  workspace);
      if (!needs_.by_sample) chaos.project(as_layers(points), {by_batch[k], 1}, 1);
    }
    put({by_batch.first, 1}, layers, components);
  });
  if (shared) decomposition_.space().sum(patches.values.span());
}

void FieldStep::store(const Patches& patches, int array, const BatchArray& fields, int row, int count) {
  for_stretches([&](const Stretch& stretch, Workspace& workspace) {
    Scratch scratch(workspace);
    const std::size_t stride =
        needs_.by_sample ? static_cast<std::size_t>(count) * patches.layers : fields.batch_size();
    const Layers target = needs_.by_sample
                              ? Layers{scratch.take(lanes * stride).data(), static_cast<std::size_t>(count)}
                              : fields[stretch.first] + row;
    for (int layer = 0; layer < patches.layers; ++layer) {
      for (int k = 0; k < count; ++k)
        stretch.get(patches.cells(layer, array + k) + stretch.place_in(patches), target[layer] + k, stride);
    }
    for (int k = 0; k < stretch.count && needs_.by_sample; ++k)
      model_.chaos().project(target + k * stride, fields[stretch.first + k] + row, count);
  });
}

/// Along a periodic axis that this rank has alone, the halo needs no planes.
void FieldStep::wrap_around(int axis) {
  const FieldPatch& shape = patches_.shape;
  const std::ptrdiff_t along = axis == 0 ? 1 : shape.row(), depth = needs_.halo * along,
                       period = shape.cells[axis] * along;
  (shape.cells[1] > 1 ? team_ : alone_).for_each(patches_.layers, [&](int layer, Team::Worker&) {
    for (int array = 0; array <= shape.components; ++array) {
      for (int line = 0; line < (axis == 0 ? shape.cells[1] : 1); ++line) {
        double* cells = patches_.cells(layer, array) + (axis == 0 ? line * shape.row() : -shape.halo[0]);
        std::copy_n(cells + period - depth, depth, cells - depth);
        std::copy_n(cells, depth, cells + period);
      }
    }
  });
}

/// The planes across y include the halo along x, which fills the corners.
void FieldStep::fill_halos(const State& state, Halo::Fixed fixed) {
  const FieldPatch& shape = patches_.shape;
  const int arrays = shape.components + 1, layers = arrays * model_.chaos().modes();

  for (int axis = 0; axis < std::ssize(halos_); ++axis) {
    const MeshAxis& whole = decomposition_.mesh().axis[axis];
    if (whole.periodic() && shape.cells[axis] == whole.cells && whole.cells >= needs_.halo) {
      wrap_around(axis);
      continue;
    }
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
  const double* dissipated = dissipated_.data() + (patches_.first_cell - patches_.values.data());
  for_stretches([&](const Stretch& stretch, Workspace& workspace) {
    std::array<Pack, lanes> mean, loss;
    stretch.get(dissipated + stretch.place_in(patches_), mean.data(), 1);
    for (int mode = 1; mode < model_.chaos().modes(); ++mode) {
      stretch.get(dissipated + mode * patches_.area + stretch.place_in(patches_), loss.data(), 1);
      for (int k = 0; k < stretch.count; ++k) mean[k] += loss[k];
    }
    for (int k = 0, batch = stretch.first; k < stretch.count; ++k, ++batch) {
      return_as_heat(*member.physics[member.physics.size() / 2], model_.tolerance, mean[k],
                     local_.centres(decomposition_.mesh(), batch, time), dt,
                     {reinterpret_cast<Conserved*>(state.now.moments[batch][0]), model_.plasma().species.size()},
                     workspace);
    }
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

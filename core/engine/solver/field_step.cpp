#include "solver/field_step.hpp"

#include "skp/gauss_law.hpp"
#include "solver/dissipation.hpp"
#include "support/error.hpp"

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

/// A conductor's mirror image reverses the tangential E. The normal B is not reversed, since a conductor keeps the
/// flux that threads it.
bool reversed_by_wall(int component, int axis) { return component <= Ez && component != Ex + axis; }

}  // namespace

FieldStep::Patches::Patches(FieldPatch form, std::array<int, 2> corner, int modes)
    : shape(form), origin(corner), values(form.area() * (form.components + 1) * modes) {}

FieldPatch FieldStep::Patches::operator[](int mode) const {
  FieldPatch patch = shape;
  patch.values = values.data() + shape.area() * (shape.components + 1) * mode;
  return patch;
}

FieldStep::Patches FieldStep::whole_mesh(int components) const {
  const Mesh& mesh = decomposition_.mesh();
  const Subdomain whole{{0, 0}, {mesh.axis[0].cells, mesh.axis[1].cells}};
  return {local_patch(mesh, whole, {.components = components}), local_.first, model_.chaos().modes()};
}

FieldStep::FieldStep(const Model& model, const Decomposition& decomposition, Team& team)
    : model_(model),
      decomposition_(decomposition),
      local_(decomposition.local()),
      team_(team),
      needs_(model.field_needs()),
      patches_(needs_.constraint
                   ? whole_mesh(needs_.components)
                   : Patches(local_patch(decomposition.mesh(), local_, needs_), {0, 0}, model.chaos().modes())),
      dissipated_(model.physics().collisions && needs_.lorentz == ElectricField::driven_by_current && !needs_.constraint
                      ? patches_.shape.area() * model.chaos().modes()
                      : 0) {
  for (int axis = 0; axis < decomposition.mesh().dimensions && !needs_.constraint && needs_.halo > 0; ++axis) {
    halos_.emplace_back(decomposition, axis, needs_.halo, field_plane_size(model, local_, axis));
  }
}

void FieldStep::load(const Patches& patches, const State& state, const Fluid& from, const BatchArray& moments,
                     const Member& member) {
  const Chaos& chaos = model_.chaos();
  const bool shared = patches.shape.cells != local_.cells;
  if (shared) std::fill(patches.values.span().begin(), patches.values.span().end(), 0.0);
  team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    // σ / ε is formed at the points, since the charges and ε may be random.
    Scratch scratch(worker.workspace);
    const std::span<Pack> modes = scratch.take(chaos.modes()), density = scratch.take(chaos.points()),
                          charge = scratch.take(chaos.points());
    for (int q = 0; q < chaos.points(); ++q)
      charge[q] = member.background[q] / member.physics[q]->plasma.permittivity();
    for (int s = 0; s < model_.plasma().species_count(); ++s) {
      const std::ptrdiff_t row = static_cast<std::ptrdiff_t>(s) * conserved_size;
      for (int mode = 0; mode < chaos.modes(); ++mode)
        modes[mode] = moments[batch][mode][row] + state.now.moments[batch][mode][row];
      chaos.evaluate({modes.data(), 1}, {density.data(), 1}, 1);
      for (int q = 0; q < chaos.points(); ++q) {
        const Plasma& plasma = member.physics[q]->plasma;
        charge[q] += 0.5 * plasma.species[s].charge / plasma.permittivity() * density[q];
      }
    }
    chaos.project({charge.data(), 1}, {modes.data(), 1}, 1);

    const std::ptrdiff_t first =
        patches.origin[0] + local_.x_of(batch, 0) + (patches.origin[1] + local_.y_of(batch)) * patches.shape.row();
    const std::ptrdiff_t real = local_.real_lanes(batch), columns = local_.columns();
    for (int mode = 0; mode < chaos.modes(); ++mode) {
      const FieldPatch patch = patches[mode];
      for (int component = 0; component <= patch.components; ++component) {
        const Pack& source = component < patch.components ? from.fields[batch][mode][component] : modes[mode];
        double* cells = patch[component] + first;
        for (int lane = 0; lane < real; ++lane) cells[lane * columns] = source[lane];
      }
    }
  });
  if (shared) decomposition_.space().sum(patches.values.span());
}

void FieldStep::store(const Patches& patches, const BatchArray& fields, int first_component, int components) {
  team_.for_each(local_.batches(), [&](int batch, Team::Worker&) {
    std::array<std::ptrdiff_t, lanes> cell{};
    for (int lane = 0; lane < lanes; ++lane) {
      cell[lane] = patches.origin[0] + local_.x_of(batch, lane < local_.real_lanes(batch) ? lane : 0) +
                   (patches.origin[1] + local_.y_of(batch)) * patches.shape.row();
    }
    for (int mode = 0; mode < fields.modes; ++mode) {
      for (int component = first_component; component < first_component + components; ++component) {
        const double* values = patches[mode][component];
        Pack& target = fields[batch][mode][component];
        for (int lane = 0; lane < lanes; ++lane) target[lane] = values[cell[lane]];
      }
    }
  });
}

/// The planes across y include the halo along x, which fills the corners.
void FieldStep::fill_halos(const State& state, Halo::Fixed fixed) {
  const FieldPatch& shape = patches_.shape;
  const int arrays = shape.components + 1, layers = arrays * model_.chaos().modes();

  for (int axis = 0; axis < std::ssize(halos_); ++axis) {
    const std::ptrdiff_t count = axis == 0 ? shape.cells[1] : shape.row(), across = axis == 0 ? shape.row() : 1;
    const auto line = [&](int layer, std::ptrdiff_t index) {
      return patches_[0][layer] + (axis == 0 ? index : index * shape.row() - shape.halo[0]);
    };
    const auto pack = [&](int index, double* plane) {
      for (int layer = 0; layer < layers; ++layer) {
        for (std::ptrdiff_t k = 0; k < count; ++k) *plane++ = line(layer, index)[k * across];
      }
    };
    const auto mirror = [&](double* plane) {
      for (int layer = 0; layer < layers; ++layer, plane += count) {
        if (layer % arrays < shape.components && reversed_by_wall(layer % arrays, axis))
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
        for (std::ptrdiff_t k = 0; k < count; ++k) line(layer, index)[k * across] = *plane++;
      }
    }
  }
}

void FieldStep::start(State& state, const Member& member, std::array<bool, 2> given) {
  if (needs_.constraint) return advance(state, member, 0, 0);
  const Mesh& mesh = decomposition_.mesh();
  const Patches whole = whole_mesh(mesh.dimensions);
  load(whole, state, state.now, state.now.moments, member);
  team_.for_each(model_.chaos().modes(),
                 [&](int mode, Team::Worker& worker) { solve_gauss_law(mesh, whole[mode], worker.workspace); });
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    if (!given[axis]) store(whole, state.now.fields, Ex + axis, 1);
  }
  load(patches_, state, state.now, state.now.moments, member);
  fill_halos(state, Halo::Fixed::record);
}

void FieldStep::advance(State& state, const Member& member, double dt, int first_axis) {
  load(patches_, state, state.staged, (needs_.constraint ? state.now : state.staged).moments, member);
  fill_halos(state, Halo::Fixed::replay);
  team_.for_each(model_.chaos().modes(), [&](int mode, Team::Worker& worker) {
    FieldPatch patch = patches_[mode];
    if (dissipated_.size() > 0) {
      patch.dissipated = dissipated_.data() + mode * patch.area();
      std::fill_n(patch.dissipated, patch.area(), 0.0);
    }
    blaming(model_.field_name(), ExitStatus::solution_failed,
            [&] { member.physics[0]->field->advance(patch, dt, first_axis, worker.workspace); });
  });
  store(patches_, state.now.fields, 0, needs_.components);
  if (dissipated_.size() > 0) heat(state, member, dt);
}

/// The modes are orthonormal, so their losses add up to the mean loss, which every sample gets.
void FieldStep::heat(const State& state, const Member& member, double dt) {
  const FieldPatch& shape = patches_.shape;
  team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    Pack mean = 0;
    for (int lane = 0; lane < lanes; ++lane) {
      const double* cell = dissipated_.data() + local_.x_of(batch, lane < local_.real_lanes(batch) ? lane : 0) +
                           shape.halo[0] + (local_.y_of(batch) + shape.halo[1]) * shape.row();
      for (int mode = 0; mode < model_.chaos().modes(); ++mode) mean[lane] += cell[mode * shape.area()];
    }
    return_as_heat(*member.physics[member.physics.size() / 2], model_.tolerance, mean, dt,
                   {reinterpret_cast<Conserved*>(state.now.moments[batch][0]), model_.plasma().species.size()},
                   worker.workspace);
  });
}

double FieldStep::gauss_error(State& state, const Member& member) {
  const Mesh& mesh = decomposition_.mesh();
  if (halos_.empty() || needs_.components < mesh.dimensions) return 0;
  load(patches_, state, state.now, state.now.moments, member);
  fill_halos(state, Halo::Fixed::replay);
  const FieldPatch patch = patches_[0];
  const std::ptrdiff_t up = mesh.dimensions == 2 ? patch.row() : 0;
  const auto corners = [&](int axis) { return patch.cells[axis] - (patch.at_boundary[axis][1] ? 1 : 0); };
  double largest = 0;
  for (int j = 0; j < corners(1); ++j) {
    for (int i = 0; i < corners(0); ++i) {
      const std::ptrdiff_t cell = i + j * patch.row();
      const double *ex = patch[Ex] + cell, *ey = patch[Ex + mesh.dimensions - 1] + cell,
                   *charge = patch.charge() + cell;
      const double divergence = (ex[1] - ex[0] + ex[1 + up] - ex[up]) / (2 * mesh.axis[0].spacing()) +
                                (ey[up] - ey[0] + ey[1 + up] - ey[1]) / (2 * mesh.axis[1].spacing());
      largest = std::max(largest, std::abs(divergence - (charge[0] + charge[1] + charge[up] + charge[1 + up]) / 4));
    }
  }
  return largest * member.physics[member.physics.size() / 2]->plasma.permittivity();
}

}  // namespace skp

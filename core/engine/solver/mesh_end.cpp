#include "solver/mesh_end.hpp"

#include "solver/fluid_path.hpp"
#include "solver/wall_face.hpp"

namespace skp {

MeshEnd::MeshEnd(const Model& model, const Subdomain& local, const Halo& halo, int end, Role role, bool fluid)
    : model_(model),
      halo_(halo),
      local_(local),
      fluid_(fluid),
      shape_(moving_shape(model, local, fluid)),
      shape_of_f_(moving_shape(model, local, false)),
      end_(end),
      boundary_(model.description().ends[end]),
      is_wall_(role.is_wall),
      counted_(role.counted),
      edge_(side() * (model.plasma().mesh.axis[axis()].cells - 1) - local.first[axis()]),
      ghosts_(halo.width() - (side() == 0 ? -edge_ : edge_ + 1 - local.cells[axis()])),
      crossing_(in_reach() ? lines() * shape_.batch_size() : 0) {}

MeshEnd::Cell MeshEnd::in_plane(double* plane, int line, const BatchArray& shape) const {
  if (axis() == 0) return {plane + line * shape.batch_size(), 1};
  return {plane + local_.batch_of(line, 0) * shape.batch_size() * lanes + local_.lane_of(line), lanes};
}

MeshEnd::Cell MeshEnd::kept(const State& state, int line) const {
  return in_plane(state.particle_inflow[axis()].plane[side()].data(), line, shape_of_f_);
}

MeshEnd::Cell MeshEnd::at_depth(const State& state, int depth, int line) const {
  const int index = edge_ + (side() == 0 ? -depth : depth);
  if (index < 0 || index >= local_.cells[axis()]) return in_plane(halo_.plane(index), line, shape_);
  const int x = axis() == 0 ? index : line, y = axis() == 0 ? line : index;
  return {&state.moving()[local_.batch_of(x, y)][0][0][local_.lane_of(x)], lanes};
}

template <class CellOf>
Layers MeshEnd::gather(int group, const BatchArray& shape, CellOf&& cell_of, Scratch& scratch) const {
  const Layers modes{scratch.take(shape.batch_size()).data(), shape.stride()};
  for (int lane = 0; lane < std::min(lanes, lines() - group * lanes); ++lane) {
    const Cell cell = cell_of(group * lanes + lane);
    if (lane == 0) {  // It also stands in for the lanes that are no line.
      for (std::size_t k = 0; k < shape.batch_size(); ++k) modes.first[k] = cell.first[k * cell.step];
    } else {
      for (std::size_t k = 0; k < shape.batch_size(); ++k) modes.first[k][lane] = cell.first[k * cell.step];
    }
  }
  return modes;
}

template <class CellOf>
void MeshEnd::scatter(int group, const BatchArray& shape, Layers modes, CellOf&& cell_of) const {
  for (int lane = 0; lane < std::min(lanes, lines() - group * lanes); ++lane) {
    const Cell cell = cell_of(group * lanes + lane);
    for (std::size_t start = 0; start < shape.batch_size(); start += shape.stride()) {
      for (std::size_t k = start; k < start + shape.rows; ++k) cell.first[k * cell.step] = modes.first[k][lane];
    }
  }
}

Layers MeshEnd::at_points(Layers modes, int rows, Scratch& scratch) const {
  if (model_.chaos().deterministic()) return modes;
  const Layers points{scratch.take(modes.stride * model_.chaos().points()).data(), modes.stride};
  model_.chaos().evaluate(modes, points, rows);
  return points;
}

Layers MeshEnd::f_at_depth(const State& state, const Member& member, int group, int depth, Scratch& scratch,
                           Workspace& workspace) const {
  const Layers modes = gather(
      group, shape_, [&](int line) { return at_depth(state, depth, line); }, scratch);
  if (!fluid_) return at_points(modes, shape_.rows, scratch);
  const Layers points{scratch.take(shape_of_f_.stride() * model_.chaos().points()).data(), shape_of_f_.stride()};
  expand(model_, member, modes, model_.fluid_rows().size(), points, workspace);
  return points;
}

template <class CellOf>
void MeshEnd::put_f(int group, Layers points, CellOf&& cell_of, Workspace& workspace) const {
  if (!fluid_ && model_.chaos().deterministic()) return scatter(group, shape_, points, cell_of);
  Scratch scratch(workspace);
  const Layers modes{scratch.take(shape_.batch_size()).data(), shape_.stride()};
  if (fluid_) {
    std::fill_n(modes.first, shape_.batch_size(), 0.0);
    contract(model_, points, modes, model_.fluid_rows().size(), workspace);
  } else {
    model_.chaos().project(points, modes, shape_.rows);
  }
  scatter(group, shape_, modes, cell_of);
}

void MeshEnd::start(const State& state, const Member& member, Team& team) {
  std::ranges::fill(crossing_.span(), 0.0);
  if (state.particle_inflow[axis()].plane[side()].empty()) return;
  team.for_each(groups(), [&](int group, Team::Worker& worker) {
    Scratch scratch(worker.workspace);
    Layers modes = gather(
        group, shape_, [&](int line) { return at_depth(state, 0, line); }, scratch);
    if (fluid_) {
      const Layers points = f_at_depth(state, member, group, 0, scratch, worker.workspace);
      modes = {scratch.take(shape_of_f_.batch_size()).data(), shape_of_f_.stride()};
      model_.chaos().project(points, modes, shape_of_f_.rows);
    }
    scatter(group, shape_of_f_, modes, [&](int line) { return kept(state, line); });
    if (model_.description().boundaries[boundary_].recorded()) respond(state, member, group, 0, 0, worker.workspace);
  });
}

void MeshEnd::prepare(const State& state, const Member& member, double time, double dt, Team& team) {
  const bool admits = fluid_ && model_.description().boundaries[boundary_].continuation == Boundary::fixed;
  if (!is_wall_ && !admits) return;
  team.for_each(groups(), [&](int group, Team::Worker& worker) {
    is_wall_ ? respond(state, member, group, time, dt, worker.workspace)
             : admit(state, member, group, worker.workspace);
  });
}

void MeshEnd::admit(const State& state, const Member& member, int group, Workspace& workspace) const {
  Scratch scratch(workspace);
  const Layers ghost = f_at_depth(state, member, group, 0, scratch, workspace);
  const Layers initial = at_points(gather(
                                       group, shape_of_f_, [&](int line) { return kept(state, line); }, scratch),
                                   shape_of_f_.rows, scratch);
  for (int q = 0; q < model_.chaos().points(); ++q)
    copy_incoming(model_.plasma(), axis(), side(), initial[q], ghost[q]);
  for (int depth = 1; depth <= ghosts_; ++depth)
    put_f(
        group, ghost, [&](int line) { return at_depth(state, depth, line); }, workspace);
}

void MeshEnd::respond(const State& state, const Member& member, int group, double time, double dt,
                      Workspace& workspace) {
  const Mesh& mesh = model_.plasma().mesh;
  const MeshAxis &across = mesh.axis[axis()], &along = mesh.axis[1 - axis()];
  std::array<Pack, 2> place;
  place[axis()] = side() == 0 ? across.lower : across.upper;
  for (int lane = 0; lane < lanes; ++lane) {
    const int line = group * lanes + lane;
    place[1 - axis()][lane] = along.centre(local_.first[1 - axis()] + (line < lines() ? line : group * lanes));
  }

  Scratch scratch(workspace);
  const Layers near = f_at_depth(state, member, group, 0, scratch, workspace),
               next = is_wall_ && across.cells > 1 ? f_at_depth(state, member, group, -1, scratch, workspace) : near;
  Layers initial;
  if (needs_initial_state(member.physics[0]->boundaries[boundary_]))
    initial = at_points(gather(
                            group, shape_of_f_, [&](int line) { return kept(state, line); }, scratch),
                        shape_of_f_.rows, scratch);

  // The first result is what crosses, and the others are the ghosts.
  const int points = model_.chaos().points(), results = dt > 0 ? 1 + ghosts_ : 1;
  const Layers all{scratch.take(shape_of_f_.stride() * points * results).data(), shape_of_f_.stride()};
  for (int q = 0; q < points; ++q) {
    const Physics& physics = *member.physics[q];
    Scratch own(workspace);
    const WallFace face(physics, physics.boundaries[boundary_], end_, {place[0], place[1], time, dt},
                        {near[q], next[q], initial[q]}, dt, workspace, own);
    face.flux((dt > 0 ? dt : 1) / across.spacing(), all[q]);
    for (int depth = 1; depth < results; ++depth) face.ghost(depth, all[depth * points + q]);
  }
  put_f(
      group, all, [&](int line) { return crossing(line); }, workspace);
  for (int depth = 1; depth < results; ++depth)
    put_f(
        group, {all[depth * points], all.stride}, [&](int line) { return at_depth(state, depth, line); }, workspace);
}

void MeshEnd::settle(const State& state, int line, Layers crossed, int lane) {
  const Cell cell = at_depth(state, 0, line);
  double* wanted = crossing(line).first;
  const double inward = side() == 0 ? 1 : -1;
  for (std::size_t start = 0; start < shape_.batch_size(); start += shape_.stride()) {
    for (std::size_t k = start; k < start + shape_.rows; ++k) {
      if (is_wall_) {
        cell.first[k * cell.step] += inward * (wanted[k] - crossed.first[k][lane]);
      } else {
        wanted[k] = crossed.first[k][lane];
      }
    }
  }
}

void MeshEnd::report(const Member& member, Budget& budget, Workspace& workspace) const {
  const double outward = side() == 0 ? -1 : 1;
  for (int group = 0; group < groups() && is_local() && counted_; ++group) {
    Scratch scratch(workspace);
    const Layers points = at_points(gather(
                                        group, shape_, [&](int line) { return crossing(line); }, scratch),
                                    shape_.rows, scratch);
    for (int q = 0; q < model_.chaos().points(); ++q) {
      const Plasma& plasma = member.physics[q]->plasma;
      for (int s = 0; s < plasma.species_count(); ++s) {
        const Species& species = plasma.species[s];
        const Conserved moved = fluid_ ? *reinterpret_cast<const Conserved*>(
                                             points[q] + static_cast<std::ptrdiff_t>(s) * model_.fluid_rows().size())
                                       : conserved_moments(species.grid, distribution_of(species, points[q]));
        for (int lane = 0, line = group * lanes; lane < lanes && line < lines(); ++lane, ++line) {
          budget.add_outflow(end_, axis() == 0 ? std::array{edge_, line} : std::array{line, edge_}, q, plasma, s,
                             outward * moved.density[lane], outward * 0.5 * species.mass * moved.energy[lane]);
        }
      }
    }
  }
}

}  // namespace skp

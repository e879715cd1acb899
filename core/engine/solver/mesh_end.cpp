#include "solver/mesh_end.hpp"

#include "solver/fluid_layers.hpp"
#include "solver/wall_face.hpp"

namespace skp {

MeshEnd::MeshEnd(const Model& model, const Region& region, const Subdomain& on_rank, const Subdomain& extent,
                 const Halo& halo, int end, Role role)
    : model_(model),
      halo_(halo),
      local_(region.cells),
      on_rank_(on_rank),
      is_kinetic_(region.is_kinetic),
      fluids_(region.fluids),
      shape_(region.array),
      shape_of_f_(Region::kinetic(model, on_rank, KineticPart::of(model.plasma())).array),
      end_(end),
      boundary_(model.description().ends[end]),
      role_(role),
      edge_((side() == 0 ? extent.first[axis()] : extent.end(axis()) - 1) - local_.first[axis()]),
      ghosts_(halo.width() - (side() == 0 ? -edge_ : edge_ + 1 - local_.cells[axis()])),
      crossing_(in_reach() ? lines() * shape_.batch_size() : 0) {}

MeshEnd::Cell MeshEnd::in_plane(double* plane, int line, const BatchArray& shape, const Subdomain& cells) const {
  if (axis() == 0) return {plane + line * shape.batch_size(), 1};
  return {plane + cells.batch_of(line, 0) * shape.batch_size() * lanes + cells.lane_of(line), lanes};
}

MeshEnd::Cell MeshEnd::kept(const State& state, int line) const {
  return in_plane(state.particle_inflow[axis()].plane[side()].data(), on_rank(line), shape_of_f_, on_rank_);
}

MeshEnd::Cell MeshEnd::at_depth(const State& state, int depth, int line) const {
  const int index = edge_ + (side() == 0 ? -depth : depth);
  if (index < 0 || index >= local_.cells[axis()]) return in_plane(halo_.plane(index), line, shape_, local_);
  const int x = axis() == 0 ? index : line, y = axis() == 0 ? line : index;
  return {&(is_kinetic_ ? state.kinetic : state.fluid).array[local_.batch_of(x, y)][0][0][local_.lane_of(x)], lanes};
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

Layers MeshEnd::f_at_depth(const State& state, const Member& member, int group, int depth, Scratch& scratch,
                           Workspace& workspace) const {
  const Layers modes = gather(
      group, shape_, [&](int line) { return at_depth(state, depth, line); }, scratch);
  return expand(model_, member, fluids_, modes, scratch, workspace);
}

Layers MeshEnd::kept_f(const State& state, const Member& member, int group, Scratch& scratch,
                       Workspace& workspace) const {
  const Layers modes = gather(
      group, shape_of_f_, [&](int line) { return kept(state, line); }, scratch);
  return expand(model_, member, {}, modes, scratch, workspace);
}

template <class CellOf>
void MeshEnd::put_f(int group, Layers points, CellOf&& cell_of, Workspace& workspace) const {
  if (!fluids_ && model_.chaos().deterministic()) return scatter(group, shape_, points, cell_of);
  Scratch scratch(workspace);
  const Layers modes{scratch.take(shape_.batch_size()).data(), shape_.stride()};
  contract(model_, fluids_, points, modes, workspace);
  scatter(group, shape_, modes, cell_of);
}

void MeshEnd::start(const State& state, const Member& member, Team& team) {
  std::ranges::fill(crossing_.span(), 0.0);
  if (state.particle_inflow[axis()].plane[side()].empty()) return;
  team.for_each(groups(), [&](int group, Team::Worker& worker) {
    Scratch scratch(worker.workspace);
    Layers modes = gather(
        group, shape_, [&](int line) { return at_depth(state, 0, line); }, scratch);
    if (fluids_) {
      const Layers points = f_at_depth(state, member, group, 0, scratch, worker.workspace);
      modes = {scratch.take(shape_of_f_.batch_size()).data(), shape_of_f_.stride()};
      model_.chaos().project(points, modes, shape_of_f_.rows);
    }
    scatter(group, shape_of_f_, modes, [&](int line) { return kept(state, line); });
    if (model_.description().boundaries[boundary_].recorded()) respond(state, member, group, 0, 0, worker.workspace);
  });
}

void MeshEnd::prepare(const State& state, const Member& member, double time, double dt, Team& team) {
  if (!role_.is_wall && !role_.admits) return;
  team.for_each(groups(), [&](int group, Team::Worker& worker) {
    role_.is_wall ? respond(state, member, group, time, dt, worker.workspace)
                  : admit(state, member, group, worker.workspace);
  });
}

void MeshEnd::admit(const State& state, const Member& member, int group, Workspace& workspace) const {
  Scratch scratch(workspace);
  const Layers ghost = f_at_depth(state, member, group, 0, scratch, workspace);
  const Layers initial = kept_f(state, member, group, scratch, workspace);
  for (int q = 0; q < model_.chaos().points(); ++q)
    copy_incoming(model_.plasma(), axis(), side(), initial[q], ghost[q]);
  for (int depth = 1; depth <= ghosts_; ++depth)
    put_f(
        group, ghost, [&](int line) { return at_depth(state, depth, line); }, workspace);
}

void MeshEnd::take_ghosts(const State& state, const Member& member, const MeshEnd& outside, Team& team) const {
  team.for_each(groups() * ghosts_, [&](int task, Team::Worker& worker) {
    const int group = task / ghosts_, depth = 1 + task % ghosts_;
    Scratch scratch(worker.workspace);
    const Layers gas = gather(
        group, outside.shape_, [&](int line) { return outside.at_depth(state, depth, on_rank(line)); }, scratch);
    put_f(
        group, expand(model_, member, outside.fluids_, gas, scratch, worker.workspace),
        [&](int line) { return at_depth(state, depth, line); }, worker.workspace);
  });
}

/// The cell at the border is fit to be a fluid, so it takes the difference as a change in its Maxwellian.
void MeshEnd::match(const State& state, const Member& member, const MeshEnd& outside, Team& team) const {
  const Chaos& chaos = model_.chaos();
  const double inward = side() == 0 ? 1 : -1;
  const auto size = static_cast<std::size_t>(model_.plasma().species_count()) * conserved_size;
  team.for_each(is_local() ? groups() : 0, [&](int group, Team::Worker& worker) {
    Scratch scratch(worker.workspace);
    const auto moments_of = [&](const MeshEnd& end, const auto& cell_of) {
      const Layers moments{scratch.take(size * chaos.modes()).data(), size};
      take_moments(model_, end.fluids_, gather(group, end.shape_, cell_of, scratch), moments);
      return moments;
    };
    const auto edge_cell = [&](int line) { return at_depth(state, 0, line); };
    const Layers crossed = moments_of(*this, [&](int line) { return crossing(line); }),
                 due = moments_of(outside, [&](int line) { return outside.crossing(on_rank(line)); }),
                 held = moments_of(*this, edge_cell);
    for (std::size_t k = 0; k < size * chaos.modes(); ++k)
      due.first[k] = held.first[k] + inward * (due.first[k] - crossed.first[k]);

    const Layers before = expand(model_, member, moments_alone, held, scratch, worker.workspace),
                 gain = expand(model_, member, moments_alone, due, scratch, worker.workspace);
    for (int q = 0; q < chaos.points(); ++q) {
      for (int k = 0; k < shape_of_f_.rows; ++k) gain[q][k] -= before[q][k];
    }
    const Layers modes = gather(group, shape_, edge_cell, scratch),
                 change{scratch.take(shape_.batch_size()).data(), shape_.stride()};
    contract(model_, fluids_, gain, change, worker.workspace);
    for (int mode = 0; mode < chaos.modes(); ++mode) {
      for (int k = 0; k < shape_.rows; ++k) modes[mode][k] += change[mode][k];
    }
    scatter(group, shape_, modes, edge_cell);
  });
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
               next =
                   role_.is_wall && across.cells > 1 ? f_at_depth(state, member, group, -1, scratch, workspace) : near;
  Layers initial;
  if (needs_initial_state(member.physics[0]->boundaries[boundary_]))
    initial = kept_f(state, member, group, scratch, workspace);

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
      if (role_.is_wall) {
        cell.first[k * cell.step] += inward * (wanted[k] - crossed.first[k][lane]);
      } else {
        wanted[k] = crossed.first[k][lane];
      }
    }
  }
}

void MeshEnd::report(const Member& member, const Subdomain& hole, Budget& budget, Workspace& workspace) const {
  const double outward = side() == 0 ? -1 : 1;
  for (int group = 0; group < groups() && is_local() && role_.counted && !role_.is_border; ++group) {
    Scratch scratch(workspace);
    const Layers points{scratch.take(shape_.stride() * model_.chaos().points()).data(), shape_.stride()};
    model_.chaos().evaluate(gather(
                                group, shape_, [&](int line) { return crossing(line); }, scratch),
                            points, shape_.rows);
    for (int q = 0; q < model_.chaos().points(); ++q) {
      const Plasma& plasma = member.physics[q]->plasma;
      for (int s = 0; s < plasma.species_count(); ++s) {
        const Conserved moved = moments_in(plasma, fluids_, points[q], s);
        for (int lane = 0, line = group * lanes; lane < lanes && line < lines(); ++lane, ++line) {
          const int x = local_.first[0] + (axis() == 0 ? edge_ : line),
                    y = local_.first[1] + (axis() == 0 ? line : edge_);
          if (hole.contains(x, y)) continue;
          budget.add_outflow(end_, {x - on_rank_.first[0], y - on_rank_.first[1]}, q, plasma, s,
                             outward * moved.density[lane],
                             outward * 0.5 * plasma.species[s].mass * moved.energy[lane]);
        }
      }
    }
  }
}

}  // namespace skp

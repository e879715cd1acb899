#include "solver/mesh_end.hpp"

#include "solver/wall_face.hpp"

namespace skp {

MeshEnd::MeshEnd(const Model& model, const Subdomain& local, const Halo& halo, int end, bool is_wall)
    : model_(model),
      halo_(halo),
      local_(local),
      shape_(distribution_shape(model, local)),
      end_(end),
      boundary_(model.description().ends[end]),
      is_wall_(is_wall),
      edge_(side() * (model.plasma().mesh.axis[axis()].cells - 1) - local.first[axis()]),
      ghosts_(halo.width() - (side() == 0 ? -edge_ : edge_ + 1 - local.cells[axis()])),
      crossing_(in_reach() ? lines() * shape_.batch_size() : 0) {}

MeshEnd::Cell MeshEnd::in_plane(double* plane, int line) const {
  if (axis() == 0) return {plane + line * shape_.batch_size(), 1};
  return {plane + local_.batch_of(line, 0) * shape_.batch_size() * lanes + local_.lane_of(line), lanes};
}

MeshEnd::Cell MeshEnd::at_depth(const State& state, int depth, int line) const {
  const int index = edge_ + (side() == 0 ? -depth : depth);
  if (index < 0 || index >= local_.cells[axis()]) return in_plane(halo_.plane(index), line);
  const int x = axis() == 0 ? index : line, y = axis() == 0 ? line : index;
  return {&state.distribution[local_.batch_of(x, y)][0][0][local_.lane_of(x)], lanes};
}

template <class CellOf>
Layers MeshEnd::gather(int group, CellOf&& cell_of, Scratch& scratch) const {
  const Layers modes{scratch.take(shape_.batch_size()).data(), shape_.stride()};
  for (int lane = 0; lane < std::min(lanes, lines() - group * lanes); ++lane) {
    const Cell cell = cell_of(group * lanes + lane);
    if (lane == 0) {  // It also stands in for the lanes that are no line.
      for (std::size_t k = 0; k < shape_.batch_size(); ++k) modes.first[k] = cell.first[k * cell.step];
    } else {
      for (std::size_t k = 0; k < shape_.batch_size(); ++k) modes.first[k][lane] = cell.first[k * cell.step];
    }
  }
  if (model_.chaos().deterministic()) return modes;
  const Layers points{scratch.take(shape_.stride() * model_.chaos().points()).data(), shape_.stride()};
  model_.chaos().evaluate(modes, points, shape_.rows);
  return points;
}

template <class CellOf>
void MeshEnd::scatter(int group, Layers points, CellOf&& cell_of, Workspace& workspace) const {
  Scratch scratch(workspace);
  Layers modes = points;
  if (!model_.chaos().deterministic()) {
    modes.first = scratch.take(shape_.batch_size()).data();
    model_.chaos().project(points, modes, shape_.rows);
  }
  for (int lane = 0; lane < std::min(lanes, lines() - group * lanes); ++lane) {
    const Cell cell = cell_of(group * lanes + lane);
    for (std::size_t start = 0; start < shape_.batch_size(); start += shape_.stride()) {
      for (std::size_t k = start; k < start + shape_.rows; ++k) cell.first[k * cell.step] = modes.first[k][lane];
    }
  }
}

void MeshEnd::start(const State& state, const Member& member, Team& team) {
  std::ranges::fill(crossing_.span(), 0.0);
  if (!model_.description().boundaries[boundary_].recorded()) return;
  for (int line = 0; line < lines(); ++line) {
    const Cell from = at_depth(state, 0, line), to = in_plane(state.particle_inflow[axis()].plane[side()].data(), line);
    for (std::size_t k = 0; k < shape_.batch_size(); ++k) to.first[k * to.step] = from.first[k * from.step];
  }
  team.for_each(groups(),
                [&](int group, Team::Worker& worker) { respond(state, member, group, 0, 0, worker.workspace); });
}

void MeshEnd::prepare(const State& state, const Member& member, double time, double dt, Team& team) {
  if (!is_wall_) return;
  team.for_each(groups(),
                [&](int group, Team::Worker& worker) { respond(state, member, group, time, dt, worker.workspace); });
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
  const auto cells_at = [&](int depth) { return [&, depth](int line) { return at_depth(state, depth, line); }; };
  const Layers near = gather(group, cells_at(0), scratch),
               next = is_wall_ && across.cells > 1 ? gather(group, cells_at(-1), scratch) : near;
  double* kept = state.particle_inflow[axis()].plane[side()].data();
  const bool with_initial = needs_initial_state(member.physics[0]->boundaries[boundary_]);
  const Layers initial = with_initial ? gather(
                                            group, [&](int line) { return in_plane(kept, line); }, scratch)
                                      : Layers{};

  // The first result is what crosses, and the others are the ghosts.
  const int points = model_.chaos().points(), results = dt > 0 ? 1 + ghosts_ : 1;
  const Layers all{scratch.take(shape_.stride() * points * results).data(), shape_.stride()};
  for (int q = 0; q < points; ++q) {
    const Physics& physics = *member.physics[q];
    Scratch own(workspace);
    const WallFace face(physics, physics.boundaries[boundary_], end_, {place[0], place[1], time, dt},
                        {near[q], next[q], initial[q]}, dt, workspace, own);
    face.flux((dt > 0 ? dt : 1) / across.spacing(), all[q]);
    for (int depth = 1; depth < results; ++depth) face.ghost(depth, all[depth * points + q]);
  }
  scatter(
      group, all, [&](int line) { return crossing(line); }, workspace);
  for (int depth = 1; depth < results; ++depth)
    scatter(group, {all[depth * points], all.stride}, cells_at(depth), workspace);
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
  for (int group = 0; group < groups() && is_local(); ++group) {
    Scratch scratch(workspace);
    const Layers points = gather(
        group, [&](int line) { return crossing(line); }, scratch);
    for (int q = 0; q < model_.chaos().points(); ++q) {
      const Plasma& plasma = member.physics[q]->plasma;
      for (int s = 0; s < plasma.species_count(); ++s) {
        const Species& species = plasma.species[s];
        const Conserved moved = conserved_moments(species.grid, distribution_of(species, points[q]));
        for (int lane = 0, line = group * lanes; lane < lanes && line < lines(); ++lane, ++line) {
          budget.add_outflow(end_, axis() == 0 ? std::array{edge_, line} : std::array{line, edge_}, q, plasma, s,
                             outward * moved.density[lane], outward * 0.5 * species.mass * moved.energy[lane]);
        }
      }
    }
  }
}

}  // namespace skp

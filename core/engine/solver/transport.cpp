#include "solver/transport.hpp"

#include <cstring>

#include "grid/cell_map.hpp"
#include "sdk/kernels/lanes.hpp"
#include "support/error.hpp"

namespace skp {
namespace {

/// Reverses the velocity along `axis` in one layer of an `array`, whose values are `Value`s.
template <class Value>
void mirror_velocity(const Plasma& plasma, int axis, const BatchArray& array, const FluidRows& fluid, Value* f) {
  const auto reverse = [&](int row) { f[row] = -f[row]; };
  for (int row = axis; row < array.spare_rows; row += plasma.mesh.dimensions) reverse(array.rows + row);
  for (int s = 0; s < plasma.species_count(); ++s) {
    const int first = fluid.offset(plasma, s);
    if (fluid.has(s)) {
      reverse(first + 1 + axis);
      if (fluid.dimensions == 2) reverse(first + FluidRows::shear);
      continue;
    }
    const VelocityGrid& grid = plasma.species[s].grid;
    const int stride = grid.stride(axis), cells = grid.axis(axis).cells;
    for (int start = first; start < first + grid.size(); start += stride * cells) {
      for (std::ptrdiff_t j = 0; j < cells / 2; ++j) {
        std::swap_ranges(f + start + j * stride, f + start + (j + 1) * stride, f + start + (cells - 1 - j) * stride);
      }
    }
  }
}

void scatter_lane(const double* values, std::size_t count, Pack* packs, int lane) {
  for (std::size_t k = 0; k < count; ++k) packs[k][lane] = values[k];
}

constexpr std::size_t most_gates = 4;  // the two ends of the mesh, and two borders

bool reaches(const Mesh& mesh, const Subdomain& cells, int end) {
  return end % 2 == 0 ? cells.first[end / 2] == 0 : cells.end(end / 2) == mesh.axis[end / 2].cells;
}

/// Whether the halo itself can let in what a `fixed` end keeps, which is the f of every species along all of that end.
bool halo_admits(const Mesh& mesh, const Region& region) {
  return !region.fluids && region.extent == Subdomain::whole(mesh);
}

/// What leaves a single periodic cell enters it again.
bool moves_nothing(const MeshAxis& axis) { return axis.periodic() && axis.cells == 1; }

}  // namespace

int flux_halo(const Model& model, int axis, double longest_step) {
  int width = model.description().keeps_budget() ? 2 : 1;  // A wall extrapolates from two cells.
  if (moves_nothing(model.plasma().mesh.axis[axis])) return width;
  for (const auto& physics : model.all_physics()) width = std::max(width, physics->flux->halo(axis, longest_step));
  return width;
}

Transport::Transport(const Model& model, const Decomposition& decomposition, double longest_step,
                     const KineticPart& part, bool kinetic, Team& team)
    : model_(model), kinetic_(kinetic), team_(team), slots_(team.size()) {
  const Mesh& mesh = model.plasma().mesh;
  const Region region =
      kinetic ? Region::kinetic(model, decomposition.local(), part) : Region::fluid(model, decomposition.local());
  rows_ = region.fluids;
  local_ = region.cells;
  if (!kinetic) hole_ = part.cells;
  std::size_t widest = 0;
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    const auto beyond = [&](int side) {  // Where it is `outflow` for no such boundary, a MeshEnd does the rest.
      const Boundary given = model.description().boundary(axis, side).continuation.value_or(Boundary::outflow);
      const bool by_halo =
          reaches(mesh, region.extent, 2 * axis + side) && (given != Boundary::fixed || halo_admits(mesh, region));
      return by_halo ? given : Boundary::outflow;
    };
    halos_.emplace_back(decomposition, region.extent, axis, std::array{beyond(0), beyond(1)},
                        flux_halo(model, axis, longest_step), region.plane_size(axis));
    widest = std::max<std::size_t>(widest, halos_.back().width());
  }
  add_ends(decomposition, region, part);
  rows_are_rings_ = mesh.axis[0].periodic() && local_.cells[0] == mesh.axis[0].cells && local_.cells[0] % lanes == 0 &&
                    std::ranges::none_of(ends_, [](const MeshEnd& end) { return end.axis() == 0; });
  for (Slot& slot : slots_) {
    slot.crossed = Buffer<Pack>(std::min(ends_.size(), most_gates) * region.array.batch_size());
    slot.ghosts = Buffer<Pack>(2 * widest * region.array.batch_size());
    slot.real.resize(std::max(local_.columns(), local_.cells[1]));
    slot.batches.resize(slot.real.size() + 2 * widest);
  }
}

void Transport::add_ends(const Decomposition& decomposition, const Region& region, const KineticPart& part) {
  const Mesh& mesh = model_.plasma().mesh;
  for (int end = 0; end < 2 * mesh.dimensions; ++end) {
    const Halo& halo = halos_[end / 2];
    const auto add = [&](const Subdomain& extent, MeshEnd::Role role) {
      if (!ends_.emplace_back(model_, region, decomposition.local(), extent, halo, end, role).in_reach())
        ends_.pop_back();
    };
    if (!part.empty() && !reaches(mesh, part.cells, end)) add(part.cells, {.counted = true, .is_border = true});
    if (!reaches(mesh, region.extent, end)) continue;

    const std::optional<Boundary> beyond = model_.description().boundary(end / 2, end % 2).continuation;
    // Where a force presses gas against a mirror, its image has a kink. A wall has none, but needs steps of under a
    // cell.
    const bool is_wall =
        !beyond || (beyond == Boundary::reflect && model_.initial.pressed[end] > 0 && halo.width() == 2);
    const bool counted = model_.description().keeps_budget() && model_.physics().flux->handles(Capability::walls) &&
                         (is_wall || beyond == Boundary::outflow || beyond == Boundary::fixed);
    const bool admits = beyond == Boundary::fixed && !halo_admits(mesh, region);
    if (counted || admits) add(region.extent, {is_wall, admits, counted});
  }
}

const MeshEnd& Transport::border_like(const MeshEnd& other) const {
  return *std::ranges::find_if(ends_, [&](const MeshEnd& end) {
    return end.role().is_border && end.axis() == other.axis() && end.side() == other.side();
  });
}

/// A plane across x holds one cell of each row, as plain numbers. A plane across y is a row of batches.
void Transport::fill_halo(State& state, int axis, Halo::Fixed fixed) {
  const BatchArray& f = array_of(state);
  const std::size_t size = f.batch_size();
  const auto pack = [&](int index, double* plane) {
    if (axis == 1) {
      std::memcpy(plane, f[local_.batch_of(0, index)].first, size * local_.columns() * sizeof(Pack));
      return;
    }
    for (int row = 0; row < local_.cells[1]; ++row, plane += size) {
      const Pack* source = f[local_.batch_of(index, row)].first;
      for (std::size_t k = 0, lane = local_.lane_of(index); k < size; ++k) plane[k] = source[k].lane[lane];
    }
  };
  const std::size_t layers = static_cast<std::size_t>(f.modes) * (axis == 0 ? local_.cells[1] : local_.columns());
  const auto for_layers = [&](double* plane, const auto& act) {
    for (std::size_t layer = 0; layer < layers; ++layer) {
      if (axis == 0) {
        act(plane, layer * f.stride());
      } else {
        act(reinterpret_cast<Pack*>(plane), layer * f.stride());
      }
    }
  };
  const auto mirror = [&](double* plane) {
    for_layers(plane, [&](auto* values, std::size_t start) {
      mirror_velocity(model_.plasma(), axis, f, rows_, values + start);
    });
  };
  const auto admit = [&](const double* kept, double* plane, int side) {
    for_layers(plane, [&]<class Value>(Value* values, std::size_t start) {
      copy_incoming(model_.plasma(), axis, side, reinterpret_cast<const Value*>(kept) + start, values + start);
    });
  };
  halos_[axis].fill(team_, state.particle_inflow[axis], fixed, pack, admit, mirror);
}

void Transport::start(State& state, const Member& member) {
  for (int axis = 0; axis < std::ssize(halos_); ++axis) fill_halo(state, axis, Halo::Fixed::record);
  for (MeshEnd& end : ends_) end.start(state, member, team_);
}

bool Transport::met_thin_gas() {
  bool thin = false;
  for (Slot& slot : slots_) thin = std::exchange(slot.thin, false) || thin;
  return thin;
}

void Transport::report(const Member& member, int axis, Budget& budget) {
  team_.for_each(1, [&](int, Team::Worker& worker) {
    for (const MeshEnd& end : ends_) {
      if (end.axis() == axis) end.report(member, hole_, budget, worker.workspace);
    }
  });
}

void Transport::match_borders(const State& state, const Member& member, int axis, const Transport& around) const {
  for (const MeshEnd& end : ends_) {
    if (end.axis() == axis && end.role().is_border) end.match(state, member, around.border_like(end), team_);
  }
}

/// The padding at the end of a row serves as the first ghost cells.
void Transport::fill_padding(const BatchArray& f, int row) const {
  for (int x = local_.cells[0]; x < local_.columns() * lanes; ++x) {
    scatter_lane(halos_[0].plane(x) + row * f.batch_size(), f.batch_size(), f[local_.batch_of(x, row)].first,
                 local_.lane_of(x));
  }
}

/// Beyond the end of its strip, a lane continues in the next strip, and the outermost strips in the halo.
void Transport::copy_across_lanes(const BatchArray& f, int row, int column, Pack* ghost) const {
  const int columns = local_.columns(), source = (column % columns + columns) % columns,
            strips = (column - source) / columns;
  const std::size_t size = f.batch_size();
  if (rows_are_rings_) return rotate_lanes(f[local_.batch_of(source, row)].first, strips, size, ghost);
  std::array<const double*, lanes> entering{};
  for (int lane = 0; lane < lanes; ++lane) {
    if (lane + strips < 0 || lane + strips >= lanes)
      entering[lane] = halos_[0].plane(lane * columns + column) + row * size;
  }
  move_across_lanes(f[local_.batch_of(source, row)].first, strips, entering, size, ghost);
}

/// Neighbours of the stretch are copied, since they change in place during the sweep.
void Transport::assemble(const BatchArray& f, const Stretch& stretch, Slot& slot) const {
  const Halo& halo = halos_[stretch.axis];
  Pack* spare = slot.ghosts.data();
  for (int index = stretch.begin - halo.width(); index < stretch.end + halo.width(); ++index) {
    const int batch =
        stretch.axis == 0 ? stretch.line * local_.columns() + index : index * local_.columns() + stretch.line;
    Layers& entry = slot.batches[index - stretch.begin + halo.width()];
    if (index >= stretch.begin && index < stretch.end) {
      entry = f[batch];
      slot.real[index - stretch.begin] = local_.real(batch);
      if (hole_.cell_count() > 0)
        slot.real[index - stretch.begin] = local_.real(batch) & !CellMap(local_, batch, hole_).found();
    } else if (stretch.axis == 1 && (index < 0 || index >= local_.cells[1])) {
      entry = {reinterpret_cast<Pack*>(halo.plane(index)) + stretch.line * f.batch_size(), f.stride()};
    } else {
      entry = {spare, f.stride()};
      spare += f.batch_size();
      if (stretch.axis == 0) {
        copy_across_lanes(f, stretch.line, index, entry.first);
      } else {
        std::copy_n(f[batch].first, f.batch_size(), entry.first);
      }
    }
  }
}

void Transport::advance(const State& state, const Member& member, const Stretch& stretch, Slot& slot, Pencil& pencil,
                        double dt) {
  std::array<Gate, most_gates> gates;
  std::array<MeshEnd*, most_gates> at_gate{};
  std::size_t count = 0;
  for (MeshEnd& end : ends_) {
    if (end.axis() != stretch.axis || !end.is_local() || !end.role().counted) continue;
    const int batch = stretch.axis == 0 ? local_.batch_of(end.edge(), 0) : end.edge();
    if (batch < stretch.begin || batch >= stretch.end) continue;
    const BatchArray& f = array_of(state);
    gates[count] = {batch - stretch.begin + end.side(), {slot.crossed.data() + count * f.batch_size(), f.stride()}};
    at_gate[count++] = &end;
  }
  pencil.gates = std::span(gates).first(count);
  const FluxScheme& flux = *member.physics[0]->flux;
  blaming(model_.flux_name(), rows_ ? "advance_fluid" : "advance", ExitStatus::solution_failed, [&] {
    if (rows_) {
      slot.thin = !flux.advance_fluid(pencil, dt) || slot.thin;
    } else {
      flux.advance(pencil, dt);
    }
    if (!std::ranges::all_of(pencil.gates, &Gate::filled))
      throw std::logic_error("it says that it handles walls, but does not fill Pencil::gates");
  });
  for (std::size_t k = 0; k < count; ++k) {
    if (stretch.axis == 0)
      at_gate[k]->settle(state, stretch.line, gates[k].crossed, local_.lane_of(at_gate[k]->edge()));
    for (int lane = 0; stretch.axis == 1 && lane < local_.real_lanes(stretch.line); ++lane)
      at_gate[k]->settle(state, local_.x_of(stretch.line, lane), gates[k].crossed, lane);
  }
}

void Transport::prepare(State& state, const Member& member, int axis, double time, double dt, const Transport* around) {
  if (moves_nothing(model_.plasma().mesh.axis[axis]) || (axis == 0 && rows_are_rings_)) return;
  fill_halo(state, axis, Halo::Fixed::replay);
  for (MeshEnd& end : ends_) {
    if (end.axis() != axis) continue;
    if (kinetic_ && end.role().is_border) end.take_ghosts(state, member, around->border_like(end), team_);
    end.prepare(state, member, time + dt / 2, dt, team_);
  }
  if (axis == 0 && local_.cells[0] % lanes != 0)
    team_.for_each(local_.cells[1], [&](int row, Team::Worker&) { fill_padding(array_of(state), row); });
}

long Transport::sweep(State& state, const Member& member, int axis, double time, double dt,
                      std::span<const bool> fragile) {
  if (moves_nothing(model_.plasma().mesh.axis[axis])) return 0;
  const BatchArray& f = array_of(state);

  const int lines = axis == 0 ? local_.cells[1] : local_.columns(),
            length = axis == 0 ? local_.columns() : local_.cells[1];
  const int pieces = std::clamp(team_.size() / lines, 1, length);
  const auto stretch_of = [&](int task) {
    const auto start = [&](int piece) {
      return static_cast<int>(pieces == team_.size() ? team_.first_of(piece, length)
                                                     : static_cast<long>(length) * piece / pieces);
    };
    return Stretch{axis, task / pieces, start(task % pieces), start(task % pieces + 1)};
  };
  for (Slot& slot : slots_) slot.limited_faces = 0;
  // Threads that share a line must all have their ghosts before any of them starts.
  const int tasks = lines * pieces;
  if (pieces > 1) team_.for_each(tasks, [&](int task, Team::Worker&) { assemble(f, stretch_of(task), slots_[task]); });
  team_.for_each(tasks, [&](int task, Team::Worker& worker) {
    const Stretch stretch = stretch_of(task);
    Slot& slot = slots_[pieces > 1 ? task : worker.index];
    if (pieces == 1) assemble(f, stretch, slot);
    Pencil pencil{axis,
                  stretch.end - stretch.begin,
                  slot.batches.data() + halos_[axis].width(),
                  slot.real.data(),
                  model_.chaos(),
                  member.samples,
                  model_.tolerance,
                  worker.workspace,
                  model_.has_current(),
                  0,
                  f.spare_rows > model_.plasma().mesh.dimensions,
                  model_.quasineutral,
                  fragile};
    const int first =
        axis == 0 ? local_.batch_of(stretch.begin, stretch.line) : local_.batch_of(stretch.line, stretch.begin);
    for (int lane = 0; lane < lanes; ++lane) pencil.index[0][lane] = local_.first[0] + local_.x_of(first, lane);
    pencil.index[1] = local_.first[1] + local_.y_of(first);
    pencil.time = time + dt / 2;
    pencil.fluid = rows_;
    advance(state, member, stretch, slot, pencil, dt);
    slot.limited_faces += pencil.limited_faces;
  });
  long limited = 0;
  for (const Slot& slot : slots_) limited += slot.limited_faces;
  return limited;
}

}  // namespace skp

#include "diagnostics/plane_sums.hpp"

#include <utility>

namespace skp {
namespace {

constexpr int first_velocity = 2;

bool shows(const PhasePlane& plane, int axis) { return plane.axes[0] == axis || plane.axes[1] == axis; }

/// Of a cell along one axis of phase space: 1 if the plane shows that axis, its width in an integral, or its share in a
/// cut.
double weight(const PhasePlane& plane, int index, const Axis& axis, int cell, bool periodic = false) {
  if (shows(plane, index)) return 1;
  const std::optional<double>& cut = plane.cut[index];
  if (!cut) return axis.spacing();
  if (axis.cells == 1) return 1;
  const double distance = periodic ? std::remainder(*cut - axis.centre(cell), axis.length())
                                   : std::clamp(*cut, axis.centre(0), axis.centre(axis.cells - 1)) - axis.centre(cell);
  return std::max(1 - std::abs(distance) / axis.spacing(), 0.0);
}

/// By axis of phase space: the step between its cells in a plane, or 0. A part counts the velocities alone.
std::array<std::size_t, 5> strides(const PhasePlane& plane, const PlaneCase& shape, bool of_part) {
  std::array<std::size_t, 5> stride{};
  std::size_t step = 1;
  for (int k = 0; k < 2; ++k) {
    if (!of_part || plane.axes[k] >= first_velocity)
      stride[plane.axes[k]] = std::exchange(step, step * shape.axes[k].cells);
  }
  return stride;
}

}  // namespace

PlaneSums::PlaneSums(const Model& model, const Subdomain& local) : model_(model), local_(local) {
  for (const PhasePlane& plane : model.physics().planes) {
    const PlaneCase& shape = model.description().planes[parts_.size()];
    Parts& parts = parts_.emplace_back(Parts{shows(plane, 0) ? std::size_t{lanes} : 1, 1});
    for (int k = 0; k < 2; ++k) parts.velocities *= plane.axes[k] >= first_velocity ? shape.axes[k].cells : 1;
    parts.values.resize(parts.lanes * parts.velocities * local.batches() * model.chaos().points());
  }
}

std::span<double> PlaneSums::part(std::size_t plane, int batch, int point) {
  const std::size_t size = parts_[plane].lanes * parts_[plane].velocities;
  return std::span(parts_[plane].values)
      .subspan((static_cast<std::size_t>(batch) * model_.chaos().points() + point) * size, size);
}

void PlaneSums::add(const BatchView& view) {
  const Mesh& mesh = model_.plasma().mesh;
  for (std::size_t index = 0; index < parts_.size(); ++index) {
    for (int q = 0; q < model_.chaos().points(); ++q) {
      const PhasePlane& plane = view.member.physics[q]->planes[index];
      const Species& species = model_.plasma().species[plane.species];
      const VelocityGrid& grid = species.grid;
      const std::array<std::size_t, 5> stride = strides(plane, model_.description().planes[index], true);
      Scratch scratch(view.worker.workspace);
      const std::span<Pack> reduced = scratch.take(parts_[index].velocities);
      std::ranges::fill(reduced, 0.0);
      const Pack* f = view.distribution[q] + species.offset;
      for (int k = 0; k < grid.axis(2).cells; ++k) {
        for (int j = 0; j < grid.axis(1).cells; ++j) {
          const double across = weight(plane, 4, grid.axis(2), k) * weight(plane, 3, grid.axis(1), j);
          for (int i = 0; i < grid.axis(0).cells; ++i)
            reduced[i * stride[2] + j * stride[3] + k * stride[4]] += across * weight(plane, 2, grid.axis(0), i) * *f++;
        }
      }
      const std::span<double> sums = part(index, view.batch, q);
      std::ranges::fill(sums, 0.0);
      const double row =
          weight(plane, 1, mesh.axis[1], local_.first[1] + local_.y_of(view.batch), mesh.axis[1].periodic());
      for (int lane = 0; lane < local_.real_lanes(view.batch); ++lane) {
        const double share = row * weight(plane, 0, mesh.axis[0], local_.first[0] + local_.x_of(view.batch, lane),
                                          mesh.axis[0].periodic());
        for (std::size_t k = 0; k < reduced.size(); ++k)
          sums[k * parts_[index].lanes + lane % parts_[index].lanes] += share * reduced[k][lane];
      }
    }
  }
}

std::span<double> PlaneSums::sum(const Member& member, int point, std::size_t index) {
  const PlaneCase& shape = model_.description().planes[index];
  const std::array<std::size_t, 5> stride = strides(member.physics[point]->planes[index], shape, false);
  const Parts& parts = parts_[index];
  // A lone axis of velocity has the stride that it has in the plane, and two are the plane.
  const std::size_t along = parts.velocities == shape.size() ? 1 : stride[2] + stride[3] + stride[4];
  whole_.assign(shape.size(), 0.0);
  for (int batch = 0; batch < local_.batches(); ++batch) {
    const std::span<const double> sums = part(index, batch, point);
    for (int lane = 0; lane < std::min(static_cast<int>(parts.lanes), local_.real_lanes(batch)); ++lane) {
      const std::size_t cell =
          (local_.first[0] + local_.x_of(batch, lane)) * stride[0] + (local_.first[1] + local_.y_of(batch)) * stride[1];
      for (std::size_t k = 0; k < parts.velocities; ++k) whole_[cell + k * along] += sums[k * parts.lanes + lane];
    }
  }
  return whole_;
}

}  // namespace skp

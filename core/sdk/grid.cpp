#include "skp/grid.hpp"

#include <algorithm>

#include "skp/moments.hpp"

namespace skp {

VelocityGrid::VelocityGrid(const std::vector<Axis>& axes, int dof)
    : axes_(static_cast<int>(axes.size())), dof_(dof), points_(1) {
  std::copy(axes.begin(), axes.end(), axis_.begin());
  for (const Axis& axis : axes) {
    points_ *= axis.cells;
    cell_volume_ *= axis.spacing();
  }
  std::array<std::vector<double>, 3> velocity;
  for (int a = 0; a < 3; ++a) {
    velocity[a].resize(points_);
    for (int k = 0; k < points_; ++k) velocity[a][k] = axis_[a].centre(k / stride(a) % axis_[a].cells);
  }
  velocity_ = std::make_shared<const std::array<std::vector<double>, 3>>(std::move(velocity));
}

Pack distribution_at(const VelocityGrid& grid, std::span<const Pack> f, const std::array<double, 3>& velocity) {
  Pack sum = 0;
  for (int corner = 0; corner < 1 << grid.axes(); ++corner) {
    double weight = 1;
    int point = 0;
    for (int axis = 0; axis < grid.axes() && weight > 0; ++axis) {
      const Axis& v = grid.axis(axis);
      const double place = (velocity[axis] - v.centre(0)) / v.spacing(),
                   cell = std::floor(place) + (corner >> axis & 1);
      weight *= cell >= 0 && cell < v.cells ? 1 - std::abs(place - cell) : 0;
      if (weight > 0) point += static_cast<int>(cell) * grid.stride(axis);
    }
    if (weight > 0) sum += weight * f[point];
  }
  return sum;
}

}  // namespace skp

#include "skp/grid.hpp"

#include <algorithm>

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

}  // namespace skp

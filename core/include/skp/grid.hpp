#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "skp/pack.hpp"

namespace skp {

/// Equal cells on an interval. The default stands for an axis that the case does not have.
struct Axis {
  double lower = -0.5;
  double upper = 0.5;
  int cells = 1;

  double length() const { return upper - lower; }
  double spacing() const { return length() / cells; }
  /// Measured from the middle, so that a symmetric axis has exactly symmetric centres.
  double centre(int cell) const { return 0.5 * (lower + upper) + (cell - 0.5 * (cells - 1)) * spacing(); }
};

/// How the mesh goes on beyond an end. For the field, any wall is a conductor, and so counts as `reflect`.
enum class Boundary { periodic, outflow, fixed, reflect };

struct MeshAxis : Axis {
  std::array<Boundary, 2> boundary{Boundary::periodic, Boundary::periodic};  ///< lower end, upper end
  /// Whether the particles meet a wall there, whose BoundaryCondition says what enters.
  std::array<bool, 2> wall{};

  bool periodic() const { return boundary[0] == Boundary::periodic; }
};

/// The whole mesh in space, however it is split among ranks.
struct Mesh {
  int dimensions = 1;
  std::array<MeshAxis, 2> axis;

  std::size_t cells() const { return static_cast<std::size_t>(axis[0].cells) * axis[1].cells; }
  bool has_wall() const { return axis[0].wall[0] || axis[0].wall[1] || axis[1].wall[0] || axis[1].wall[1]; }
  double cell_volume() const { return axis[0].spacing() * axis[1].spacing(); }
};

/// A species' velocity space: grids on the first `axes()` components, and reduced distributions for the
/// other components up to `dof()`.
///
/// A distribution is `components()` arrays of `points()` values, with vx varying fastest. The first is f
/// integrated over the components that have no grid. If there are such components, the integral of v f follows
/// for each of them, and then the integral of f times the sum of their squares.
class SKP_API VelocityGrid {
 public:
  VelocityGrid() = default;
  VelocityGrid(const std::vector<Axis>& axes, int dof);

  int axes() const { return axes_; }
  int dof() const { return dof_; }
  bool reduced() const { return dof_ > axes_; }
  const Axis& axis(int index) const { return axis_[index]; }

  int points() const { return points_; }
  int components() const { return reduced() ? 2 + dof_ - axes_ : 1; }
  int size() const { return components() * points_; }
  /// The distance in the array between neighbours along an axis.
  int stride(int index) const { return (index > 0 ? axis_[0].cells : 1) * (index > 1 ? axis_[1].cells : 1); }
  double cell_volume() const { return cell_volume_; }

  /// One component of the velocity at every point; zero for an axis that has no grid.
  std::span<const double> velocity(int index) const { return (*velocity_)[index]; }

  /// The part of a distribution that holds the integral of v f for a component with no grid.
  template <class Element>
  std::span<Element> reduced_momentum(std::span<Element> f, int index) const {
    return f.subspan(static_cast<std::size_t>(1 + index - axes_) * points_, points_);
  }
  /// The part that holds the integral of f times the squares of the components with no grid.
  template <class Element>
  std::span<Element> reduced_energy(std::span<Element> f) const {
    return reduced_momentum(f, dof_);
  }

 private:
  std::array<Axis, 3> axis_;
  int axes_ = 0;
  int dof_ = 0;
  int points_ = 0;
  double cell_volume_ = 1;
  std::shared_ptr<const std::array<std::vector<double>, 3>> velocity_;
};

}  // namespace skp

#include <algorithm>

#include "sdk/trace.hpp"
#include "skp/resolution.hpp"

namespace skp {
namespace {

constexpr std::array components{&Position::vx, &Position::vy, &Position::vz};

/// The k-th of a sequence that fills the unit cube evenly: multiples of irrational numbers, modulo 1.
double scattered(int k, int axis) {
  return std::fmod(0.5 + k * std::array{0.6180340, 0.4142136, 0.7320508}[axis], 1.0);
}

/// A distribution over velocity, in one cell of the mesh.
class VelocitySpace {
 public:
  static constexpr int shifts = 16;

  VelocitySpace(const Profile& f, const VelocityGrid& grid, const Position& cell)
      : f_(f), grid_(grid), cell_(cell), peak_(cell) {
    on_grid_ = integral({});
    // Each axis has every sixteenth of a cell once, in an order of its own.
    for (int k = 0; k < shifts; ++k) {
      const auto shift = [&](int stride) { return (k * stride % shifts + 0.5) / shifts - 0.5; };
      density_ += integral({shift(1), shift(7), shift(5)}) / shifts;
    }
  }

  double density() const { return std::max(density_, on_grid_); }

  /// A velocity at which f responds to its density, its drift and its temperature alike.
  Position flank() const {
    Position at = peak_;
    while (at.vx < grid_.axis(0).upper && value(at) > 0.7 * value(peak_)) at.vx += grid_.axis(0).spacing() / 4;
    return value(at) > 0.1 * value(peak_) ? at : peak_;
  }

  std::optional<std::string> fault() const {
    for (int axis = 0; axis < grid_.axes(); ++axis) {
      if (auto narrow = narrow_peak(axis)) return narrow;
    }
    if (const double beyond = density_beyond(); beyond > 1e-3 * density_) {
      return sentence("about ", std::max(0.1, std::round(1000 * beyond / (beyond + density_)) / 10),
                      "% of it lies beyond the edge of the velocity grid, and is lost; widen the grid");
    }
    if (std::abs(on_grid_ - density_) <= 0.02 * density_) return {};
    return sentence("the velocity grid does not resolve it: at x = ", cell_.x, " the cells hold a density of ",
                    on_grid_, " in place of ", density_, "; use more velocity cells");
  }

 private:
  double value(const Position& at) const {
    const double result = f_(at);
    return std::isfinite(result) ? std::max(result, 0.0) : 0;
  }

  /// By the midpoint rule, on the grid shifted by parts of a cell. Also finds the peak: on a plateau, the point nearest
  /// to the middle of the grid.
  double integral(const std::array<double, 3>& shift) {
    double sum = 0;
    for (int k = 0; k < grid_.points(); ++k) {
      Position at = cell_;
      double off_centre = 0;
      for (int axis = 0; axis < grid_.axes(); ++axis) {
        const Axis& v = grid_.axis(axis);
        at.*components[axis] = grid_.velocity(axis)[k] + shift[axis] * v.spacing();
        off_centre += std::abs(at.*components[axis] - 0.5 * (v.lower + v.upper)) / v.length();
      }
      const double here = value(at), rank = here * (1 - 1e-6 * off_centre);
      sum += here;
      if (rank > highest_) std::tie(highest_, peak_) = std::pair(rank, at);
    }
    return sum * grid_.cell_volume();
  }

  /// A Maxwellian whose thermal speed is one cell is 2.35 cells wide at half its height. A low peak counts only if it
  /// stands alone, since one on the shoulder of another looks narrower than it is.
  std::optional<std::string> narrow_peak(int axis) const {
    const Axis& v = grid_.axis(axis);
    Position at = peak_;
    const auto along = [&](double velocity) {
      at.*components[axis] = velocity;
      return value(at);
    };
    const Trace trace(along, v.lower, v.upper, std::max(2048, 8 * v.cells));
    for (const Trace::Feature& peak : trace.features()) {
      const double cells = peak.width / v.spacing(), least_height = peak.height > 0.5 * peak.value ? 1e-6 : 0.05;
      if (!peak.is_peak || peak.at_end || cells > 2 || peak.height < least_height * trace.range()) continue;
      return sentence("the velocity grid does not resolve its peak at v", "xyz"[axis], " = ", peak.place, ", which is ",
                      cells, " cells wide; use at least ", static_cast<long>(std::ceil(3 * v.cells / cells)),
                      " cells in v", "xyz"[axis], ", or a narrower grid");
    }
    return {};
  }

  /// From points scattered over a box several times as wide as the grid.
  double density_beyond() const {
    const double widening = grid_.axes() == 1 ? 9 : 3;
    const int points = std::max(2048, 4 * grid_.points());
    double sum = 0;
    for (int k = 0; k < points; ++k) {
      Position at = cell_;
      bool outside = false;
      for (int axis = 0; axis < grid_.axes(); ++axis) {
        const Axis& v = grid_.axis(axis);
        const double place = widening * (scattered(k, axis) - 0.5);
        at.*components[axis] = v.lower + (0.5 + place) * v.length();
        outside = outside || std::abs(place) > 0.5;
      }
      if (outside) sum += value(at);
    }
    return sum / points * std::pow(widening, grid_.axes()) * grid_.points() * grid_.cell_volume();
  }

  const Profile& f_;
  const VelocityGrid& grid_;
  Position cell_, peak_;
  double highest_ = 0;
  double on_grid_ = 0;
  double density_ = 0;
};

}  // namespace

std::optional<std::string> fault_in_phase_space(const Profile& f, const Mesh& mesh, const VelocityGrid& grid) {
  constexpr int evaluations = 20'000, most_cells = 16;
  const int count = std::clamp(evaluations / VelocitySpace::shifts / grid.points(), 2, most_cells);
  std::vector<VelocitySpace> cells;
  std::size_t densest = 0;
  for (int k = 0; k < count && cells.size() < mesh.cells(); ++k) {
    const auto centre = [&](int axis) {
      return mesh.axis[axis].centre(static_cast<int>(scattered(k, axis) * mesh.axis[axis].cells));
    };
    cells.emplace_back(f, grid, Position{centre(0), centre(1)});
    if (cells.back().density() > cells[densest].density()) densest = k;
  }
  for (const VelocitySpace& cell : cells) {
    if (cell.density() < 1e-3 * cells[densest].density()) continue;
    if (auto fault = cell.fault()) return fault;
  }
  const Position flank = cells[densest].flank();
  return fault_on_mesh([&](const Position& at) { return f({at.x, at.y, flank.vx, flank.vy, flank.vz}); }, mesh);
}

}  // namespace skp

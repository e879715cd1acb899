#include <algorithm>
#include <numeric>
#include <utility>

#include "sdk/trace.hpp"
#include "skp/resolution.hpp"

namespace skp {
namespace {

constexpr std::array components{&Position::vx, &Position::vy, &Position::vz};

/// The k-th of a sequence that fills the unit cube evenly: multiples of irrational numbers, modulo 1.
double scattered(int k, int axis) {
  const double turns = 0.5 + k * std::array{0.6180340, 0.4142136, 0.7320508}[axis];
  return turns - std::floor(turns);
}

/// The k-th of the points that fill a box `widening` times as wide as the grid, in one cell of the mesh.
Position scattered_velocity(Position cell, const VelocityGrid& grid, int k, double widening) {
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const Axis& v = grid.axis(axis);
    cell.*components[axis] = v.lower + (0.5 + widening * (scattered(k, axis) - 0.5)) * v.length();
  }
  return cell;
}

/// How much wider than the grid a box may be, for scattered points to give the integral over it.
double near_widening(const VelocityGrid& grid) { return grid.axes() == 1 ? 9 : 3; }

double sound_value(const Profile& f, const Position& at) {
  const double result = f(at);
  return std::isfinite(result) ? std::max(result, 0.0) : 0;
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
    beyond_ = density_near() + density_far();
  }

  double density() const { return std::max(density_, on_grid_); }
  double density_with_lost() const { return density() + beyond_; }

  /// A velocity at which f responds to its density, its drift and its temperature alike.
  Position flank() const {
    Position at = peak_;
    while (at.vx < grid_.axis(0).upper && value(at) > 0.7 * value(peak_)) at.vx += grid_.axis(0).spacing() / 4;
    return value(at) > 0.1 * value(peak_) ? at : peak_;
  }

  std::optional<std::string> fault() const {
    for (int axis = 0; axis < grid_.axes() && beyond_ <= density_; ++axis) {
      if (auto narrow = narrow_peak(axis)) return narrow;
    }
    if (beyond_ > 1e-3 * density_) {
      return sentence("at x = ", cell_.x, ", about ",
                      std::max(0.1, std::round(1000 * beyond_ / (beyond_ + density_)) / 10),
                      "% of it lies beyond the edge of the velocity grid, and is lost; widen the grid");
    }
    if (std::abs(on_grid_ - density_) <= 0.02 * density_) return {};
    return sentence("the velocity grid does not resolve it: at x = ", cell_.x, " the cells hold a density of ",
                    on_grid_, " in place of ", density_, "; use more velocity cells");
  }

 private:
  double value(const Position& at) const { return sound_value(f_, at); }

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
                      cells, " cells wide at x = ", cell_.x, "; use at least ",
                      static_cast<long>(std::ceil(3 * v.cells / cells)), " cells in v", "xyz"[axis],
                      ", or a narrower grid");
    }
    return {};
  }

  /// How many times as wide as the grid a box around it must be to hold a velocity.
  double reach(const Position& at) const {
    double widening = 0;
    for (int axis = 0; axis < grid_.axes(); ++axis) {
      const Axis& v = grid_.axis(axis);
      widening = std::max(widening, std::abs(2 * (at.*components[axis]) - v.lower - v.upper) / v.length());
    }
    return widening;
  }

  /// Between the grid and a box several times as wide, from scattered points.
  double density_near() const {
    const double widening = near_widening(grid_);
    const int points = std::max(2048, 4 * grid_.points());
    double sum = 0;
    for (int k = 0; k < points; ++k) {
      const Position at = scattered_velocity(cell_, grid_, k, widening);
      if (reach(at) > 1) sum += value(at);
    }
    return sum / points * std::pow(widening, grid_.axes()) * grid_.points() * grid_.cell_volume();
  }

  /// That of the densest beam beyond that box. Points are too sparse there to hit one, but a Maxwellian is above zero
  /// for 38 thermal speeds. So in each of ever wider shells, this climbs from the highest point that it has found.
  double density_far() const {
    constexpr int shells = 6, points = 512;
    const double near = near_widening(grid_);
    double densest = 0;
    for (int shell = 0; shell < shells; ++shell) {
      const double inner = near * std::pow(3, shell);
      Position best = cell_;
      double highest = 0;
      for (int k = 0; k < 2 * points; ++k) {
        Position at = scattered_velocity(cell_, grid_, k, 3 * inner);
        // A beam most often moves along an axis.
        for (int axis = 0; axis < grid_.axes() && k >= points; ++axis) {
          if (axis != k % grid_.axes()) at.*components[axis] = 0;
        }
        if (const double here = reach(at) > inner ? value(at) : 0; here > highest)
          std::tie(highest, best) = std::pair(here, at);
      }
      if (highest > 0) densest = std::max(densest, density_around(summit(best, inner), near));
    }
    return densest;
  }

  /// Climbs in steps along the axes, which halve from `stride` widths of the grid to a fraction of a cell.
  Position summit(Position at, double stride) const {
    double highest = value(at);
    for (int round = 0; round < 200 && stride * grid_.axis(0).cells > 0.01; ++round) {
      const double before = highest;
      for (int move = 0; move < 2 * grid_.axes(); ++move) {
        Position next = at;
        next.*components[move / 2] += (move % 2 == 0 ? stride : -stride) * grid_.axis(move / 2).length();
        const double there = reach(next) > near_widening(grid_) ? value(next) : 0;
        if (there > highest) std::tie(highest, at) = std::pair(there, next);
      }
      if (highest == before) stride /= 2;
    }
    return at;
  }

  /// On a copy of the grid that is moved to `centre`, of the points that reach further than `least_reach`.
  double density_around(const Position& centre, double least_reach) const {
    double sum = 0;
    for (int k = 0; k < grid_.points(); ++k) {
      Position at = centre;
      for (int axis = 0; axis < grid_.axes(); ++axis)
        at.*components[axis] += grid_.velocity(axis)[k] - grid_.axis(axis).centre(grid_.axis(axis).cells / 2);
      if (reach(at) > least_reach) sum += value(at);
    }
    return sum * grid_.cell_volume();
  }

  const Profile& f_;
  const VelocityGrid& grid_;
  Position cell_, peak_;
  double highest_ = 0;
  double on_grid_ = 0;
  double density_ = 0;
  double beyond_ = 0;
};

/// Cells in which f has shapes as unlike each other as possible, the densest first. A shape is f at scattered
/// velocities, a quarter of them over a wider box. So a thin region that differs from the rest is among the cells.
std::vector<Position> unlike_cells(const Profile& f, const Mesh& mesh, const VelocityGrid& grid, int count) {
  constexpr int evaluations = 1 << 19;
  const int most_cells = mesh.dimensions == 1 ? 1 << 14 : 1 << 7;
  const int nx = std::min(mesh.axis[0].cells, most_cells), ny = std::min(mesh.axis[1].cells, most_cells);
  const int probes = std::min(evaluations / (nx * ny), 512);
  std::vector<Position> cells;
  std::vector<std::vector<double>> shapes;
  std::vector<double> sums;
  for (int cell = 0; cell < nx * ny; ++cell) {
    const auto centre = [&](const Axis& axis, int index, int of) {
      return axis.centre(static_cast<int>((index + 0.5) / of * axis.cells));
    };
    cells.push_back({centre(mesh.axis[0], cell % nx, nx), centre(mesh.axis[1], cell / nx, ny)});
    std::vector<double>& shape = shapes.emplace_back(probes);
    for (int k = 0; k < probes; ++k)
      shape[k] =
          sound_value(f, scattered_velocity(cells.back(), grid, k, 4 * k < 3 * probes ? 1 : near_widening(grid)));
    sums.push_back(std::accumulate(shape.begin(), shape.end(), 0.0));
  }
  auto next = std::ranges::max_element(sums) - sums.begin();
  const double negligible = 1e-3 * sums[next];
  if (negligible == 0) return {};
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    for (double& value : shapes[cell]) value /= std::max(sums[cell], negligible);
  }

  std::vector<Position> chosen;
  std::vector<double> distance(cells.size(), HUGE_VAL);  // to the nearest shape that is chosen
  while (std::ssize(chosen) < count && distance[next] > 1e-3) {
    chosen.push_back(cells[next]);
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
      double apart = 0;
      for (int k = 0; k < probes; ++k) apart += std::abs(shapes[cell][k] - shapes[next][k]);
      distance[cell] = std::min(distance[cell], apart);
    }
    next = std::ranges::max_element(distance) - distance.begin();
  }
  return chosen;
}

}  // namespace

std::optional<std::string> fault_in_phase_space(const Profile& f, const Mesh& mesh, const VelocityGrid& grid) {
  constexpr int evaluations = 20'000, most_cells = 16;
  const int count = std::clamp(evaluations / VelocitySpace::shifts / grid.points(), 2, most_cells);
  std::vector<Position> places = unlike_cells(f, mesh, grid, std::max(count, 4));
  // A beam may also lie between the velocities that those were judged by.
  for (int k = 0; k < count && std::cmp_less(k, mesh.cells()); ++k) {
    const auto centre = [&](int axis) {
      return mesh.axis[axis].centre(static_cast<int>(scattered(k, axis) * mesh.axis[axis].cells));
    };
    places.push_back({centre(0), centre(1)});
  }
  std::vector<VelocitySpace> cells;
  std::size_t densest = 0;
  for (const Position& place : places) {
    cells.emplace_back(f, grid, place);
    if (cells.back().density() > cells[densest].density()) densest = cells.size() - 1;
  }
  for (const VelocitySpace& cell : cells) {
    if (cell.density_with_lost() < 1e-3 * cells[densest].density()) continue;
    if (auto fault = cell.fault()) return fault;
  }
  const Position flank = cells[densest].flank();
  return fault_on_mesh([&](const Position& at) { return f({at.x, at.y, flank.vx, flank.vy, flank.vz}); }, mesh);
}

}  // namespace skp

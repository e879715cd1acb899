#include <algorithm>

#include "sdk/trace.hpp"
#include "skp/resolution.hpp"

namespace skp {
namespace {

using Function = std::function<double(double)>;

int trace_points(const Mesh& mesh, int axis) {
  return mesh.dimensions == 1 ? std::max(4096, 8 * mesh.axis[axis].cells) : std::max(512, 6 * mesh.axis[axis].cells);
}

/// A slab of one cell is exact, but a wave of two cells is not. A small feature alone means nothing, since a jump
/// makes one when it cuts off a smooth profile just past its extreme.
std::optional<std::string> finer_than_cells(const Trace& trace, const Axis& axis, char name) {
  int in_a_row = 0;
  for (const Trace::Feature& feature : trace.features()) {
    const double cells = feature.width / axis.spacing();
    in_a_row = cells < 1.1 && !feature.at_end ? in_a_row + 1 : 0;
    const bool alone = feature.at_end ? cells < 0.5 && feature.height > 0.5 * trace.range()
                                      : cells < 0.9 && feature.height > 0.03 * trace.range();
    if (!alone && in_a_row < 3) continue;
    return sentence("the mesh misses or aliases it: near ", name, " = ", feature.place, " it rises and falls within ",
                    cells, " cells; use at least ", static_cast<long>(std::ceil(4 * axis.cells / cells)), " cells in ",
                    name);
  }
  return {};
}

/// A slab has a whole number of cells on the mesh, whatever its width. Returns that number and its true width in cells,
/// from its integrals over the plain around it; or nothing if the feature is no slab.
std::optional<std::array<double, 2>> slab_cells(const Function& function, const Trace::Feature& feature,
                                                const Axis& axis) {
  constexpr int parts = 64;
  const auto in_cells = [&](double at) { return (at - axis.lower) / axis.spacing(); };
  const int first = std::max(0, static_cast<int>(std::floor(in_cells(feature.lower) - 0.25)));
  const int end = std::min(axis.cells, static_cast<int>(std::ceil(in_cells(feature.upper) + 0.25)));
  const Axis fine{axis.lower + first * axis.spacing(), axis.lower + end * axis.spacing(), parts * (end - first)};
  double left = function(fine.centre(0)), right = function(fine.centre(fine.cells - 1));
  if (feature.at_end) left = right = feature.lower == axis.lower ? right : left;
  const double height = feature.value - 0.5 * (left + right);
  if (!(std::abs(left - right) < 0.5 * std::abs(height))) return {};
  const auto shape = [&](double at) {
    return (function(at) - std::lerp(left, right, (at - fine.lower) / fine.length())) / height;
  };
  // The integrals of the shape and of its square. Their ratio is 1 for a slab, 0.8 for a parabola and 0.71 for a
  // Gaussian.
  const auto integrals = [&](int stride) {
    std::array<double, 2> sums{};
    for (int k = stride / 2; k < fine.cells; k += stride) {
      const double value = shape(fine.centre(k));
      sums = {sums[0] + value * stride / parts, sums[1] + value * value * stride / parts};
    }
    return sums;
  };
  if (const auto rough = integrals(parts / 4); rough[0] > 2 && rough[1] < 0.82 * rough[0]) return {};
  const auto [width, squares] = integrals(1);
  double held = 0;
  for (int cell = first; cell < end; ++cell) held += shape(axis.centre(cell));
  return width > 0 && squares > 0.85 * width ? std::optional(std::array{held, width}) : std::nullopt;
}

std::optional<std::string> miscounted_slab(const Function& function, const Trace& trace, const Axis& axis, char name) {
  constexpr double most_error = 0.1;  // It is under one cell, so no slab of ten cells has more.
  for (const Trace::Feature& feature : trace.features()) {
    if (feature.upper - feature.lower > axis.spacing() / most_error || feature.height < 0.03 * trace.range()) continue;
    const auto [held, width] = slab_cells(function, feature, axis).value_or(std::array{0.0, 0.0});
    if (!(std::abs(held - width) > most_error * width)) continue;
    return sentence("the mesh does not resolve it: near ", name, " = ", 0.5 * (feature.lower + feature.upper),
                    " a slab that is ", std::round(10 * width) / 10, " cells wide gets ", std::round(10 * held) / 10,
                    "; put its edges on cell faces, or use at least ",
                    static_cast<long>(std::ceil(1.05 * axis.cells / (most_error * width))), " cells in ", name);
  }
  return {};
}

/// A wave is smooth, and goes on beyond the box; a slab, a ramp or a bump does not.
std::optional<std::string> broken_wave(const Function& function, const Trace& trace, const Axis& axis, char name) {
  const double step = 1e-6 * axis.length(), radian = 0.5 * trace.range() / trace.steepest_slope();
  const auto mismatch = [&](double shift) { return function(axis.upper + shift) - function(axis.lower + shift); };
  const double break_size = std::hypot(mismatch(step), radian * (mismatch(2 * step) - mismatch(step)) / step);
  if (!(break_size > 0.01 * trace.range()) || trace.has_jump()) return {};

  const Trace beyond(function, axis.upper, axis.upper + 16 * axis.length(), 4096);
  const std::vector<Trace::Feature> features = beyond.features();
  const auto is_crest = [&](const Trace::Feature& feature) { return feature.height > 0.25 * trace.range(); };
  if (std::count_if(features.begin(), features.end(), is_crest) < 5) return {};
  return sentence("its wave does not fit the periodic box, and breaks where the ends of ", name,
                  " meet; make the box a whole number of wavelengths");
}

/// What a line along an axis shows.
struct Line {
  double range = 0;
  std::optional<std::string> fault, slab;

  Line(const Function& function, const Mesh& mesh, int axis, double noise = 0) {
    const MeshAxis& along = mesh.axis[axis];
    const Trace trace(function, along.lower, along.upper, trace_points(mesh, axis), noise);
    range = trace.range();
    if (range == 0) return;
    fault = finer_than_cells(trace, along, "xy"[axis]);
    if (!fault && along.periodic()) fault = broken_wave(function, trace, along, "xy"[axis]);
    if (!fault) slab = miscounted_slab(function, trace, along, "xy"[axis]);
  }
};

/// In 2D most of the lines that see the profile must agree, since one that grazes a disc finds a narrow slab. Of a slab
/// that gets too few or too many cells, several lines must all say the same: over the chords of a disc it averages out.
std::optional<std::string> fault_along(const Profile& profile, const Mesh& mesh, int axis) {
  const MeshAxis& across = mesh.axis[1 - axis];
  const int parts = mesh.dimensions == 1 ? 2 : 20;
  std::vector<Line> lines;
  double largest = 0;
  for (int index = 1; index < parts; ++index) {
    const double other = across.lower + across.length() * index / parts;
    const Function function = [&](double at) { return profile(axis == 0 ? Position{at, other} : Position{other, at}); };
    Line line(function, mesh, axis);
    if (line.fault || line.slab) line = Line(function, mesh, axis, noise_of(function, mesh.axis[axis]));
    largest = std::max(largest, line.range);
    if (line.range > 0) lines.push_back(line);
  }
  std::erase_if(lines, [&](const Line& line) { return line.range < 0.5 * largest; });
  if (std::ssize(lines) >= (mesh.dimensions == 1 ? 1 : 3) && lines[0].slab &&
      std::ranges::all_of(lines, [&](const Line& line) { return line.slab == lines[0].slab; })) {
    return lines[0].slab;
  }
  const std::size_t sound = std::erase_if(lines, [](const Line& line) { return !line.fault; });
  return lines.size() > sound ? lines[0].fault : std::nullopt;
}

/// The round-off in a profile, from a line along each axis.
double noise_on_mesh(const Profile& profile, const Mesh& mesh) {
  double noise = 0;
  for (int axis = 0; profile && axis < mesh.dimensions; ++axis) {
    const double other = mesh.axis[1 - axis].lower + 0.382 * mesh.axis[1 - axis].length();
    const Function function = [&](double at) { return profile(axis == 0 ? Position{at, other} : Position{other, at}); };
    noise = std::max(noise, noise_of(function, mesh.axis[axis]));
  }
  return noise;
}

/// The magnetic flux out of a rectangle through its two sides across one axis.
struct Outflow {
  double net = 0;
  double gross = 0;  ///< with no cancellation along the sides
  double round_off = 0;

  Outflow(const Profile& normal, int axis, double lower, double upper, const Axis& side) {
    for (int k = 0; normal && k < side.cells; ++k) {
      const auto at = [&](double end) {
        return normal(axis == 0 ? Position{end, side.centre(k)} : Position{side.centre(k), end}) * side.spacing();
      };
      const double in = at(lower), out = at(upper);
      if (!std::isfinite(out - in)) continue;
      net += out - in;
      gross += std::abs(out - in);
      round_off += 1e-9 * std::abs(in);
    }
  }
};

/// The net flux out of tiles, as a share of what their sides carry. This integral form holds at jumps too.
double divergent_share(const Profile& bx, const Profile& by, const Mesh& mesh) {
  constexpr int tiles = 7, points = 192;
  // The tiles stop short of the ends, so that their sides lie on no jump at a round number.
  const auto tile = [&](int axis, int index) {
    const MeshAxis& whole = mesh.axis[axis];
    const double size = 0.9931 * whole.length() / tiles, lower = whole.lower + 0.0023 * whole.length() + index * size;
    return Axis{lower, lower + size, points};
  };
  double net = 0, gross = 0;
  double round_off =
      tiles * (noise_on_mesh(bx, mesh) * mesh.axis[1].length() + noise_on_mesh(by, mesh) * mesh.axis[0].length());
  for (int index = 0; index < tiles * tiles; ++index) {
    const Axis x = tile(0, index % tiles), y = tile(1, index / tiles);
    const Outflow along_x(bx, 0, x.lower, x.upper, y), along_y(by, 1, y.lower, y.upper, x);
    net += std::abs(along_x.net + along_y.net);
    gross += along_x.gross + along_y.gross;
    round_off += along_x.round_off + along_y.round_off;
  }
  for (int axis = 0; axis < 2; ++axis) {
    const MeshAxis &ends = mesh.axis[axis], &side = mesh.axis[1 - axis];
    if (!ends.periodic()) continue;
    const double inside = 1e-12 * ends.length();
    const Outflow seam(axis == 0 ? bx : by, axis, ends.lower + inside, ends.upper - inside,
                       {side.lower, side.upper, points});
    net += seam.gross;
    gross += seam.gross;
  }
  return net > round_off ? net / gross : 0;
}

}  // namespace

std::optional<std::string> fault_on_mesh(const Profile& profile, const Mesh& mesh) {
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    if (auto fault = fault_along(profile, mesh, axis)) return fault;
  }
  return {};
}

std::optional<std::string> fault_in_divergence(const Profile& bx, const Profile& by, const Mesh& mesh) {
  if (mesh.dimensions == 2) {
    const double share = divergent_share(bx, by, mesh);
    if (share < 0.02) return {};
    return sentence("div B is not 0, but ", 100 * share,
                    "% of its two terms; take Bx and By from a potential, as dA/dy and -dA/dx");
  }
  if (!bx) return {};
  const Trace trace([&](double x) { return bx({x}); }, mesh.axis[0].lower, mesh.axis[0].upper, trace_points(mesh, 0),
                    noise_on_mesh(bx, mesh));
  if (trace.range() == 0) return {};
  return sentence("div B is not 0, since Bx varies by ", trace.range(), " along x; in 1D, make it uniform");
}

}  // namespace skp

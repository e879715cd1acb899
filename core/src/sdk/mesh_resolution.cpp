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

/// In 2D most of the lines that see the profile must agree, since one that grazes a disc finds a narrow slab.
std::optional<std::string> fault_along(const Profile& profile, const Mesh& mesh, int axis) {
  const MeshAxis &along = mesh.axis[axis], &across = mesh.axis[1 - axis];
  const int parts = mesh.dimensions == 1 ? 2 : 20;
  std::vector<std::pair<double, std::optional<std::string>>> lines;
  double largest = 0;
  for (int line = 1; line < parts; ++line) {
    const double other = across.lower + across.length() * line / parts;
    const Function function = [&](double at) { return profile(axis == 0 ? Position{at, other} : Position{other, at}); };
    const Trace trace(function, along.lower, along.upper, trace_points(mesh, axis));
    if (trace.range() == 0) continue;
    std::optional<std::string> fault = finer_than_cells(trace, along, "xy"[axis]);
    if (!fault && along.periodic()) fault = broken_wave(function, trace, along, "xy"[axis]);
    lines.emplace_back(trace.range(), fault);
    largest = std::max(largest, trace.range());
  }
  std::erase_if(lines, [&](const auto& line) { return line.first < 0.5 * largest; });
  const std::size_t sound = std::erase_if(lines, [](const auto& line) { return !line.second; });
  return lines.size() > sound ? lines[0].second : std::nullopt;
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
  double net = 0, gross = 0, round_off = 0;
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
  const Trace trace([&](double x) { return bx({x}); }, mesh.axis[0].lower, mesh.axis[0].upper, trace_points(mesh, 0));
  if (trace.range() == 0) return {};
  return sentence("div B is not 0, since Bx varies by ", trace.range(), " along x; in 1D, make it uniform");
}

}  // namespace skp

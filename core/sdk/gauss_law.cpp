// The charge is split into its averages along each axis, which are 1D problems, and a rest. Each part is continued
// across the boundaries as an even or odd function, which makes it periodic, and solved by Fourier series.
//
// In a plane with walls, that gives the field with the walls earthed and no flux through the open ends. A field with
// no charge is then added for each open end, which takes that end's share of the flux from the walls.
#include "skp/gauss_law.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sdk/fourier.hpp"

namespace skp {
namespace {

bool is_wall(const MeshAxis& axis, int side) { return axis.boundary[side] == Boundary::reflect; }
bool has_wall(const MeshAxis& axis) { return is_wall(axis, 0) || is_wall(axis, 1); }
bool is_open(const MeshAxis& axis, int side) { return !axis.periodic() && !is_wall(axis, side); }

int open_ends(const Mesh& mesh) {
  int count = 0;
  for (int end = 0; end < 2 * mesh.dimensions; ++end) count += is_open(mesh.axis[end / 2], end % 2) ? 1 : 0;
  return count;
}

/// An axis continued to a periodic one, by mirror images with the given sign at each end.
struct Continuation {
  const MeshAxis& axis;
  std::array<double, 2> sign{1, 1};

  int cells() const { return axis.cells * (axis.periodic() ? 1 : sign[0] == sign[1] ? 2 : 4); }
  int source(int cell) const {
    const int folded = cell % (2 * axis.cells);
    return folded < axis.cells ? folded : 2 * axis.cells - 1 - folded;
  }
  double factor(int cell) const { return std::array{1.0, sign[1], sign[0] * sign[1], sign[0]}[cell / axis.cells]; }
  double wavenumber(int mode) const {
    return 2 * std::numbers::pi * (2 * mode > cells() ? mode - cells() : mode) / (cells() * axis.spacing());
  }
  /// Exact for waves of four cells or more. It then fades to nothing at two cells, since a sudden end would leave a
  /// zigzag in E all over the mesh wherever the charge has a jump.
  double derivative(int mode) const {
    const double k = wavenumber(mode), phase = std::abs(k) * axis.spacing();
    return 2 * mode == cells() ? 0 : 2 * phase > std::numbers::pi ? k * std::sin(phase) : k;
  }
};

/// For a potential that is zero on walls, and has no slope at open ends.
Continuation earthed(const MeshAxis& axis) {
  return {axis, {is_wall(axis, 0) ? -1.0 : 1.0, is_wall(axis, 1) ? -1.0 : 1.0}};
}

/// Replaces the charge on a line by its field. `net` is the mean charge whose flux leaves through this axis' ends:
/// half through each if they are alike, and otherwise `open_share` of it through the open one.
void solve_line(const MeshAxis& axis, std::span<double> line, double net, double open_share, Workspace& workspace) {
  const Continuation even{axis};
  const int cells = even.cells();
  Scratch scratch(workspace);
  const std::span<double> values = scratch.take<double>(cells);
  const std::span<Complex> modes = scratch.take<Complex>(cells);
  for (int i = 0; i < cells; ++i) values[i] = line[i < axis.cells ? i : even.source(i)];
  if (cells > 1) {
    real_to_modes(values, modes, workspace);
    for (int mode = 0; mode <= cells / 2; ++mode) {
      const double inverse = mode == 0 ? 0 : even.derivative(mode) / std::pow(even.wavenumber(mode), 2);
      modes[mode] = {modes[mode].imag() * inverse, -modes[mode].real() * inverse};
    }
    modes_to_real(modes, values, workspace);
  } else {
    values[0] = 0;
  }
  const double pivot = is_wall(axis, 0) == is_wall(axis, 1) ? 0.5 * (axis.lower + axis.upper)
                       : is_wall(axis, 0)                   ? axis.lower + (1 - open_share) * axis.length()
                                                            : axis.upper - (1 - open_share) * axis.length();
  for (int i = 0; i < axis.cells; ++i) line[i] = net == 0 ? values[i] : values[i] + net * (axis.centre(i) - pivot);
}

/// Adds the field of `charge`, with a zero potential on walls and no normal field at open ends.
void solve_plane(const Mesh& mesh, std::span<const double> charge, const FieldPatch& patch, Workspace& workspace) {
  const Continuation x = earthed(mesh.axis[0]), y = earthed(mesh.axis[1]);
  const int nx = x.cells(), ny = y.cells();
  Scratch scratch(workspace);
  const std::span<Complex> values = scratch.take<Complex>(static_cast<std::size_t>(nx) * ny);
  for (int j = 0; j < ny; ++j) {
    for (int i = 0; i < nx; ++i)
      values[i + j * nx] = x.factor(i) * y.factor(j) * charge[x.source(i) + y.source(j) * x.axis.cells];
  }
  transform(values, nx, 1, true, workspace);
  transform(values, ny, nx, true, workspace);
  for (int j = 0; j < ny; ++j) {
    for (int i = 0; i < nx; ++i) {
      // Ex + i Ey = (ky − i kx) σ / k², so one inverse transform gives both components.
      const double k_squared = x.wavenumber(i) * x.wavenumber(i) + y.wavenumber(j) * y.wavenumber(j);
      values[i + j * nx] *= k_squared > 0 ? Complex(y.derivative(j), -x.derivative(i)) / k_squared : 0;
    }
  }
  transform(values, ny, nx, false, workspace);
  transform(values, nx, 1, false, workspace);
  for (int j = 0; j < y.axis.cells; ++j) {
    for (int i = 0; i < x.axis.cells; ++i) {
      patch[Ex][i + j * patch.row()] += values[i + j * nx].real();
      patch[Ey][i + j * patch.row()] += values[i + j * nx].imag();
    }
  }
}

/// Adds the field with no charge that has the uniform outward value `outflow` on one open end of `axis`, none on the
/// other open ends, and earthed walls. The axis across it must have a wall.
///
/// At the distance s from the opposite end, mode k of the axis across has the outward field cosh ks / cosh kL if that
/// end is a wall, and sinh ks / sinh kL if it is open. Its potential is minus the derivative of that, over k².
void add_outflow(const Mesh& mesh, int axis, int side, double outflow, const FieldPatch& patch, Workspace& workspace) {
  const MeshAxis& along = mesh.axis[axis];
  const Continuation across = earthed(mesh.axis[1 - axis]);
  const int count = across.cells();
  const double image = is_wall(along, 1 - side) ? 1 : -1, outward = side == 0 ? -1 : 1, length = along.length();
  Scratch scratch(workspace);
  const std::span<Complex> at_end = scratch.take<Complex>(count), line = scratch.take<Complex>(count);
  for (int cell = 0; cell < count; ++cell) at_end[cell] = outflow * across.factor(cell);
  transform(at_end, count, 1, true, workspace);
  for (int layer = 0; layer < along.cells; ++layer) {
    const double s = along.length() * ((side == 0 ? along.cells - 1 - layer : layer) + 0.5) / along.cells;
    line[0] = 0;
    for (int mode = 1; mode < count; ++mode) {
      const double k = std::abs(across.wavenumber(mode));
      const double direct = std::exp(-k * (length - s)), mirrored = image * std::exp(-k * (length + s));
      // As in solve_plane, the component across is the imaginary part.
      line[mode] = at_end[mode] * (outward * (direct + mirrored) - across.derivative(mode) / k * (direct - mirrored)) /
                   (1 + image * std::exp(-2 * k * length));
    }
    transform(line, count, 1, false, workspace);
    for (int cell = 0; cell < across.axis.cells; ++cell) {
      const std::ptrdiff_t place = axis == 0 ? layer + cell * patch.row() : cell + layer * patch.row();
      patch[Ex + axis][place] += line[cell].real();
      patch[Ey - axis][place] += line[cell].imag();
    }
  }
}

}  // namespace

void solve_gauss_law(const Mesh& mesh, const FieldPatch& patch, Workspace& workspace) {
  const int nx = mesh.axis[0].cells, ny = mesh.axis[1].cells;
  Scratch scratch(workspace);
  const std::array average{scratch.take<double>(nx), scratch.take<double>(ny)};
  // An average along an axis is a problem of its own only if no wall cuts that axis.
  std::array<bool, 2> separate{};
  int exits = 0;
  for (int axis = 0; axis < 2; ++axis) {
    std::fill(average[axis].begin(), average[axis].end(), 0.0);
    separate[axis] = axis < mesh.dimensions && !has_wall(mesh.axis[1 - axis]);
    exits += separate[axis] && !mesh.axis[axis].periodic() ? 1 : 0;
  }
  double mean = 0;
  for (int j = 0; j < ny; ++j) {
    for (int i = 0; i < nx; ++i) {
      const double charge = patch.charge()[i + j * patch.row()];
      average[0][i] += charge * (1.0 / ny);
      average[1][j] += charge * (1.0 / nx);
    }
    mean += average[1][j] / ny;
  }

  const std::span<double> rest = scratch.take<double>(mesh.dimensions == 2 ? mesh.cells() : 0);
  for (int j = 0; j < ny && mesh.dimensions == 2; ++j) {
    for (int i = 0; i < nx; ++i) {
      rest[i + j * nx] = patch.charge()[i + j * patch.row()] - (separate[0] ? average[0][i] : 0) -
                         (separate[1] ? average[1][j] : 0) + (separate[0] && separate[1] ? mean : 0);
    }
  }
  const double open_share = 1.0 / std::max(open_ends(mesh), 1);
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    if (separate[axis])
      solve_line(mesh.axis[axis], average[axis], mesh.axis[axis].periodic() ? 0 : mean / exits, open_share, workspace);
    for (int j = 0; j < ny; ++j) {
      for (int i = 0; i < nx; ++i)
        patch[Ex + axis][i + j * patch.row()] = separate[axis] ? average[axis][axis == 0 ? i : j] : 0;
    }
  }
  if (mesh.dimensions == 1) return;
  solve_plane(mesh, rest, patch, workspace);
  for (int axis = 0; axis < 2; ++axis) {
    for (int side = 0; side < 2; ++side) {
      if (!separate[axis] && is_open(mesh.axis[axis], side))
        add_outflow(mesh, axis, side, open_share * mean * mesh.axis[axis].length(), patch, workspace);
    }
  }
}

}  // namespace skp

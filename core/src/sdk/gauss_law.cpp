// The charge is split into its averages along each axis, which are 1D problems, and a rest. Each part is continued
// across the boundaries as an even or odd function, which makes it periodic, and solved by Fourier series.
#include "skp/gauss_law.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace skp {
namespace {

using Complex = std::complex<double>;

Eigen::FFT<double>& fft() {
  thread_local Eigen::FFT<double> plans;
  return plans;
}

bool is_wall(const MeshAxis& axis, int side) { return axis.boundary[side] == Boundary::reflect; }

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
  /// The highest mode of an even count has no derivative at the cell centres.
  double derivative(int mode) const { return 2 * mode == cells() ? 0 : wavenumber(mode); }
};

void transform(std::span<Complex> values, int count, int stride, bool forward, Workspace& workspace) {
  if (count == 1) return;
  Scratch scratch(workspace);
  const std::span<Complex> in = scratch.take<Complex>(count), out = scratch.take<Complex>(count);
  const int lines = static_cast<int>(values.size()) / count;
  for (int line = 0; line < lines; ++line) {
    Complex* first = values.data() + (stride == 1 ? line * count : line);
    for (std::ptrdiff_t k = 0; k < count; ++k) in[k] = first[k * stride];
    if (forward) {
      fft().fwd(out.data(), in.data(), count);
    } else {
      fft().inv(out.data(), in.data(), count);
    }
    for (std::ptrdiff_t k = 0; k < count; ++k) first[k * stride] = out[k];
  }
}

/// Replaces the charge on a line by its field. `net` is the mean charge whose flux leaves through this axis' ends.
void solve_line(const MeshAxis& axis, std::span<double> line, double net, Workspace& workspace) {
  const Continuation even{axis};
  const int cells = even.cells();
  Scratch scratch(workspace);
  const std::span<double> values = scratch.take<double>(cells);
  const std::span<Complex> modes = scratch.take<Complex>(cells);
  for (int i = 0; i < cells; ++i) values[i] = line[i < axis.cells ? i : even.source(i)];
  if (cells > 1) {
    fft().fwd(modes.data(), values.data(), cells);
    for (int mode = 0; mode <= cells / 2; ++mode) {
      const double inverse = mode == 0 || 2 * mode == cells ? 0 : 1 / even.wavenumber(mode);
      modes[mode] = {modes[mode].imag() * inverse, -modes[mode].real() * inverse};
    }
    fft().inv(values.data(), modes.data(), cells);
  } else {
    values[0] = 0;
  }
  const double pivot = is_wall(axis, 0) == is_wall(axis, 1) ? 0.5 * (axis.lower + axis.upper)
                       : is_wall(axis, 0)                   ? axis.lower
                                                            : axis.upper;
  for (int i = 0; i < axis.cells; ++i) line[i] = net == 0 ? values[i] : values[i] + net * (axis.centre(i) - pivot);
}

/// Adds the field of `charge`, with a zero potential on walls and no normal field at open ends.
void solve_plane(const Mesh& mesh, std::span<const double> charge, const FieldPatch& patch, Workspace& workspace) {
  const auto continued = [](const MeshAxis& axis) {
    return Continuation{axis, {is_wall(axis, 0) ? -1.0 : 1.0, is_wall(axis, 1) ? -1.0 : 1.0}};
  };
  const Continuation x = continued(mesh.axis[0]), y = continued(mesh.axis[1]);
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
    separate[axis] = axis < mesh.dimensions && !is_wall(mesh.axis[1 - axis], 0) && !is_wall(mesh.axis[1 - axis], 1);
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
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    if (separate[axis])
      solve_line(mesh.axis[axis], average[axis], mesh.axis[axis].periodic() ? 0 : mean / exits, workspace);
    for (int j = 0; j < ny; ++j) {
      for (int i = 0; i < nx; ++i)
        patch[Ex + axis][i + j * patch.row()] = separate[axis] ? average[axis][axis == 0 ? i : j] : 0;
    }
  }
  if (mesh.dimensions == 2) solve_plane(mesh, rest, patch, workspace);
}

}  // namespace skp

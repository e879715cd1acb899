#include "rosenbluth.hpp"

#include <mutex>
#include <numbers>

namespace landau {
namespace {

/// The sum over a lattice misses the cusp of |v| by a term of fourth order, which a value at the origin cancels. It is
/// found from a function that is flat there: ∫ |v| exp(−|v|⁴ / s⁴) dv = π s⁴.
double value_at_origin(const Lattice& lattice) {
  const double s = 4 * lattice.widest_step();
  const Triple& h = lattice.step;
  double sum = 0;
  for (int k = 0; k * h[2] < 2.5 * s; ++k) {
    for (int j = 0; j * h[1] < 2.5 * s; ++j) {
      for (int i = 0; i * h[0] < 2.5 * s; ++i) {
        const double r = std::hypot(i * h[0], j * h[1], k * h[2]);
        sum += (i > 0 ? 2 : 1) * (j > 0 ? 2 : 1) * (k > 0 ? 2 : 1) * r * std::exp(-std::pow(r / s, 4));
      }
    }
  }
  return std::numbers::pi * std::pow(s, 4) / lattice.cell_volume() - sum;
}

Split take(skp::Scratch& scratch, std::size_t size) {
  return {scratch.take<double>(size).data(), scratch.take<double>(size).data()};
}

void transpose(const double* from, double* to, std::ptrdiff_t rows, std::ptrdiff_t columns) {
  for (std::ptrdiff_t row = 0; row < rows; ++row) {
    for (std::ptrdiff_t column = 0; column < columns; ++column) to[column * rows + row] = from[row * columns + column];
  }
}

void transpose(Split from, Split to, std::ptrdiff_t rows, std::ptrdiff_t columns) {
  transpose(from.real, to.real, rows, columns);
  transpose(from.imaginary, to.imaginary, rows, columns);
}

void clear(Split values, std::ptrdiff_t from, std::ptrdiff_t to) {
  std::fill(values.real + from, values.real + to, 0.0);
  std::fill(values.imaginary + from, values.imaginary + to, 0.0);
}

void copy(Split from, std::ptrdiff_t first, std::ptrdiff_t size, Split to, std::ptrdiff_t place) {
  std::copy_n(from.real + first, size, to.real + place);
  std::copy_n(from.imaginary + first, size, to.imaginary + place);
}

/// Fourth-order differences, times 12.
double first_difference(const double* g, std::ptrdiff_t s) { return 8 * (g[s] - g[-s]) - (g[2 * s] - g[-2 * s]); }
double second_difference(const double* g, std::ptrdiff_t s) {
  return 16 * (g[s] + g[-s]) - (g[2 * s] + g[-2 * s]) - 30 * g[0];
}
double mixed_difference(const double* g, std::ptrdiff_t s, std::ptrdiff_t t) {
  const auto corners = [&](std::ptrdiff_t k) {
    return g[k * (s + t)] + g[-k * (s + t)] - g[k * (s - t)] - g[k * (t - s)];
  };
  return 4 * corners(1) - 0.25 * corners(2);
}

LANDAU_KERNEL void take_differences(const Lattice& lattice, const Shape& wide, ConstValues potential, Values laplacian,
                                    const Coefficients& result) {
  const std::array<std::ptrdiff_t, 3> stride{1, wide[0], static_cast<std::ptrdiff_t>(wide[0]) * wide[1]};
  const Triple per{1 / lattice.step[0], 1 / lattice.step[1], 1 / lattice.step[2]};
  const Triple second{per[0] * per[0] / 12, per[1] * per[1] / 12, per[2] * per[2] / 12};
#pragma omp simd
  for (std::ptrdiff_t k = 2 * stride[2]; k < std::ssize(potential) - 2 * stride[2]; ++k) {
    const double* g = &potential[k];
    laplacian[k] = second[0] * second_difference(g, 1) + second[1] * second_difference(g, stride[1]) +
                   second[2] * second_difference(g, stride[2]);
  }
  const int n = lattice.shape[0], margin = (wide[0] - n) / 2;
  for (std::ptrdiff_t row = 0; row < static_cast<std::ptrdiff_t>(lattice.shape[1]) * lattice.shape[2]; ++row) {
    const std::ptrdiff_t start =
        margin + (margin + row % lattice.shape[1]) * stride[1] + (margin + row / lattice.shape[1]) * stride[2];
    const double *g = &potential[start], *h = &laplacian[start];
    for (int axis = 0; axis < 3; ++axis) {
      const int next = (axis + 1) % 3;
      double *own = &result.of[Coefficients::xx + axis][row * n], *mixed = &result.of[Coefficients::xy + axis][row * n],
             *drift = &result.of[Coefficients::ax + axis][row * n];
      const std::ptrdiff_t s = stride[axis], t = stride[next];
      const double of_own = second[axis], of_mixed = per[axis] * per[next] / 12, of_drift = per[axis] / 12;
#pragma omp simd
      for (int i = 0; i < n; ++i) {
        own[i] = of_own * second_difference(g + i, s);
        mixed[i] = of_mixed * mixed_difference(g + i, s, t);
        drift[i] = of_drift * first_difference(h + i, s);
      }
    }
  }
}

}  // namespace

std::shared_ptr<const Rosenbluth> Rosenbluth::on(const Lattice& lattice) {
  static std::mutex turn;
  static std::vector<std::weak_ptr<const Rosenbluth>> made;
  const std::lock_guard lock(turn);
  for (const auto& earlier : made) {
    if (auto one = earlier.lock(); one && one->lattice_ == lattice) return one;
  }
  auto one = std::make_shared<const Rosenbluth>(lattice);
  made.push_back(one);
  return one;
}

/// f lies `margin` points into the padded box, so that G starts at its corner. No two points are then further apart
/// than half of the box.
Rosenbluth::Rosenbluth(const Lattice& lattice)
    : lattice_(lattice),
      wide_{lattice.shape[0] + 2 * margin, lattice.shape[1] + 2 * margin, lattice.shape[2] + 2 * margin},
      transform_{ColumnTransform(2 * (lattice.shape[0] + margin - 1)),
                 ColumnTransform(2 * (lattice.shape[1] + margin - 1)),
                 ColumnTransform(2 * (lattice.shape[2] + margin - 1))} {
  const Shape box{transform_[0].length(), transform_[1].length(), transform_[2].length()};
  const auto distance = [&](int axis, std::size_t index) {
    return std::min<double>(index, box[axis] - index) * lattice.step[axis];
  };
  skp::Workspace workspace;
  skp::Scratch scratch(workspace);
  const std::size_t size = count(box);
  const Split data = take(scratch, size), spare = take(scratch, size);
  for (std::size_t k = 0; k < size; ++k)
    data.real[k] =
        std::hypot(distance(1, k % box[1]), distance(0, k / box[1] % box[0]), distance(2, k / box[1] / box[0]));
  data.real[0] = value_at_origin(lattice);
  // Each transform is real, and each transposition brings the next axis to the rows.
  for (const int axis : {2, 0, 1}) {
    const auto columns = static_cast<std::ptrdiff_t>(size / box[axis]);
    std::fill_n(data.imaginary, size, 0.0);
    const double* result = transform_[axis](data, spare, columns).real;
    transpose(result, data.imaginary, box[axis], columns);
    std::copy_n(data.imaginary, size, data.real);
  }
  spectrum_.assign(data.real, data.real + size / box[2] * (box[2] / 2 + 1));
  for (double& value : spectrum_) value *= lattice.cell_volume() / static_cast<double>(size);
}

/// In the plane, f has the lattice's shape on entry, and G the wide one on return. Rows that are zero are not
/// transformed.
void Rosenbluth::convolve_plane(Split plane, int kz, skp::Workspace& workspace) const {
  const std::ptrdiff_t nx = lattice_.shape[0], ny = lattice_.shape[1], box_x = transform_[0].length(),
                       box_y = transform_[1].length();
  skp::Scratch scratch(workspace);
  const Split one = take(scratch, box_x * box_y), two = take(scratch, box_x * box_y);
  const auto other = [&](Split used) { return used.real == one.real ? two : one; };

  clear(one, 0, box_y * nx);
  copy(plane, 0, nx * ny, one, margin * nx);
  Split by_ky = transform_[1](one, two, nx), by_x = other(by_ky);
  clear(by_x, 0, box_x * box_y);
  transpose(by_ky, {by_x.real + margin * box_y, by_x.imaginary + margin * box_y}, box_y, nx);
  const Split by_kx = transform_[0](by_x, by_ky, box_y);
  const double* factor = &spectrum_[kz * box_x * box_y];
  for (double* part : {by_kx.real, by_kx.imaginary})
    std::transform(part, part + box_x * box_y, factor, part, std::multiplies{});
  by_x = transform_[0](by_kx.exchanged(), other(by_kx).exchanged(), box_y).exchanged();
  by_ky = other(by_x);
  transpose(by_x, by_ky, wide_[0], box_y);
  copy(transform_[1](by_ky.exchanged(), by_x.exchanged(), wide_[0]).exchanged(), 0,
       static_cast<std::ptrdiff_t>(wide_[0]) * wide_[1], plane, 0);
}

/// f is real, so half of the wavenumbers along z suffice. That transform goes a row of x at a time, to stay in the
/// cache.
void Rosenbluth::convolve(ConstValues f, Values potential, skp::Workspace& workspace) const {
  const auto [nx, ny, nz] = lattice_.shape;
  const std::ptrdiff_t box_z = transform_[2].length(), planes = box_z / 2 + 1, wide = wide_[0], area = wide * wide_[1];
  skp::Scratch scratch(workspace);
  const Split spectra = take(scratch, planes * area), one = take(scratch, box_z * wide),
              two = take(scratch, box_z * wide);
  for (std::ptrdiff_t j = 0; j < ny; ++j) {
    clear(one, 0, box_z * nx);
    for (std::ptrdiff_t k = 0; k < nz; ++k) std::copy_n(&f[(k * ny + j) * nx], nx, one.real + (margin + k) * nx);
    const Split by_kz = transform_[2](one, two, nx);
    for (std::ptrdiff_t kz = 0; kz < planes; ++kz) copy(by_kz, kz * nx, nx, spectra, kz * area + j * nx);
  }
  for (int kz = 0; kz < planes; ++kz)
    convolve_plane({spectra.real + kz * area, spectra.imaginary + kz * area}, kz, workspace);
  for (std::ptrdiff_t j = 0; j < wide_[1]; ++j) {
    for (std::ptrdiff_t kz = 0; kz < box_z; ++kz)
      copy(spectra, std::min(kz, box_z - kz) * area + j * wide, wide, one, kz * wide);
    std::transform(one.imaginary + planes * wide, one.imaginary + box_z * wide, one.imaginary + planes * wide,
                   std::negate{});
    const double* by_z = transform_[2](one.exchanged(), two.exchanged(), wide).exchanged().real;
    for (std::ptrdiff_t k = 0; k < wide_[2]; ++k) std::copy_n(by_z + k * wide, wide, &potential[k * area + j * wide]);
  }
}

void Rosenbluth::differentiate(ConstValues f, const Coefficients& result, skp::Workspace& workspace) const {
  skp::Scratch scratch(workspace);
  const Values potential = scratch.take<double>(count(wide_));
  convolve(f, potential, workspace);
  take_differences(lattice_, wide_, potential, scratch.take<double>(potential.size()), result);
}

}  // namespace landau

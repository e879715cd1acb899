// Conservative interpolation: it moves f in velocity, and in space for the semi-Lagrangian flux.
#include "kernels/shift.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/shift.cpp"
#include <hwy/foreach_target.h>

#include "kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

/// 1 / Π (k − m) over the other nodes m, for the nodes k = 0 to Nodes − 1.
template <int Nodes>
constexpr std::array<double, Nodes> lagrange_scales() {
  std::array<double, Nodes> scales{};
  for (int k = 0; k < Nodes; ++k) {
    double product = 1;
    for (int m = 0; m < Nodes; ++m) product *= m == k ? 1 : k - m;
    scales[k] = 1 / product;
  }
  return scales;
}

/// What crosses the face j + 1/2 in a move of `moved` cells (at most one) is Σ weight[m] f[j + 1 − Reach + m].
/// Differences of these fluxes give the Lagrange interpolant on the 2 Reach cells around the point of departure.
template <int Reach>
HWY_INLINE std::array<Real, 2 * Reach> flux_weights(Real moved) {
  constexpr int nodes = 2 * Reach;
  constexpr std::array<double, nodes> scales = lagrange_scales<nodes>();
  const Real departure = Reach - abs(moved);
  std::array<Real, nodes> rightward;
  Real product = 1;
  for (int k = nodes - 1; k >= 0; --k) {
    rightward[k] = scales[k] * product;
    product *= departure - k;
  }
  Real sum{};
  product = 1;
  for (int k = 0; k < nodes - 1; ++k) {
    sum = fma(rightward[k], product, k == Reach ? sum - 1 : sum);
    rightward[k] = sum;
    product *= departure - k;
  }
  rightward[nodes - 1] = 0;
  std::array<Real, nodes> weights;
  for (int m = 0; m < nodes; ++m) {
    weights[m] = where(moved > 0, rightward[m], where(moved < 0, -rightward[nodes - 1 - m], 0 * moved));
  }
  return weights;
}

/// No cell gives away more than it holds.
HWY_INLINE Real at_most(Real flux, Real available) { return min(max(flux, min(available, 0)), max(available, 0)); }

template <int Reach, bool Positive>
void shift_fraction(const Lines lines, const Pack& cells_moved) {
  constexpr int nodes = 2 * Reach;
  const std::ptrdiff_t stride = lines.stride;
  for (Slice at; at; ++at) {
    const Real moved = at(cells_moved);
    const std::array<Real, nodes> weight = flux_weights<Reach>(moved);
    for (int line = 0; line < lines.count; ++line) {
      Pack* f = lines.first + static_cast<std::ptrdiff_t>(line) * lines.spacing;
      std::array<Real, nodes> window{};  // The old values around the face, so that f can be overwritten.
      for (int m = 0; m < Reach; ++m) window[Reach + m] = m < lines.cells ? at(f[m * stride]) : 0;
      Real inflow{};
#pragma GCC unroll 2
      for (int j = 0; j < lines.cells - 1; ++j, f += stride) {
        for (int m = 0; m < nodes - 1; ++m) window[m] = window[m + 1];
        window[nodes - 1] = j + Reach < lines.cells ? at(f[Reach * stride]) : 0;
        Real outflow = weight[0] * window[0];
        for (int m = 1; m < nodes; ++m) outflow = fma(weight[m], window[m], outflow);
        if constexpr (Positive) outflow = at_most(outflow, where(moved > 0, window[Reach - 1], -window[Reach]));
        at.set(*f, window[Reach - 1] - outflow + inflow);
        inflow = outflow;
      }
      at.set(*f, window[Reach] + inflow);
    }
  }
}

/// Moves one cell of the batch by a whole number of cells; what would leave gathers in the last.
HWY_INLINE void shift_whole(const Lines& lines, int lane, int moved) {
  const std::ptrdiff_t stride = moved > 0 ? lines.stride : -lines.stride;
  const int distance = std::min(std::abs(moved), lines.cells - 1), last = lines.cells - 1;
  for (int line = 0; line < lines.count; ++line) {
    Pack* f = lines.first + static_cast<std::ptrdiff_t>(line) * lines.spacing - (moved > 0 ? 0 : last * stride);
    for (int j = last - distance; j < last; ++j) f[last * stride][lane] += f[j * stride][lane];
    for (int j = last - 1; j >= 0; --j) f[j * stride][lane] = j >= distance ? f[(j - distance) * stride][lane] : 0;
  }
}

template <bool Positive>
inline constexpr std::array by_reach{shift_fraction<2, Positive>, shift_fraction<3, Positive>,
                                     shift_fraction<4, Positive>, shift_fraction<5, Positive>,
                                     shift_fraction<6, Positive>};

void shift_lines(const Lines& lines, const Pack& cells_moved, const Interpolation& interpolation) {
  unsigned moving = 0, far = 0;
  Pack fraction;
  for (Slice at; at; ++at) {
    moving |= at.failures(abs(at(cells_moved)) <= 0);
    far |= at.failures(abs(at(cells_moved)) <= 1);
    at.set(fraction, at(cells_moved));
  }
  if (moving == 0) return;
  for (int lane = 0; far != 0; ++lane, far >>= 1U) {
    if ((far & 1U) == 0 || !std::isfinite(fraction[lane])) continue;
    const double whole = std::trunc(fraction[lane]);
    shift_whole(lines, lane, static_cast<int>(std::clamp<double>(whole, -lines.cells, lines.cells)));
    fraction[lane] -= whole;
  }
  (interpolation.positive ? by_reach<true> : by_reach<false>)[interpolation.reach() - 2](lines, fraction);
}

/// One value of f along a pencil, walked from its downstream end, so that no cell is read after it is overwritten.
struct Upstream {
  const Layers* first;
  std::ptrdiff_t step;
  std::size_t offset;

  HWY_INLINE Pack& operator[](std::ptrdiff_t cell) const { return first[cell * step].first[offset]; }
};

/// The flux out of the middle cell of a window that runs upstream.
template <int Size, bool Positive>
HWY_INLINE Real outflow_of(const std::array<Real, Size>& window, const std::array<Real, Size>& weight) {
  Real flux = weight[Size - 1] * window[0];
  for (int m = 1; m < Size; ++m) flux = fma(weight[Size - 1 - m], window[m], flux);
  return Positive ? at_most(flux, window[Size / 2]) : flux;
}

template <int Reach, bool Positive>
HWY_INLINE void stream_line(Slice at, Upstream f, int cells, int whole, const double* weights) {
  constexpr int size = 2 * Reach - 1;
  std::array<Real, size> window, weight;
  for (int m = 0; m < size; ++m) {
    window[m] = at(f[whole + 1 - Reach + m]);
    weight[m] = weights[m * lanes];
  }
  Real outflow = outflow_of<size, Positive>(window, weight);
  for (int j = 0; j < cells; ++j) {
    const Real own = window[Reach - 1];
    for (int m = 0; m < size - 1; ++m) window[m] = window[m + 1];
    window[size - 1] = at(f[j + whole + Reach]);
    const Real inflow = outflow_of<size, Positive>(window, weight);
    at.set(f[j], own - outflow + inflow);
    outflow = inflow;
    __builtin_prefetch(&f[j + whole + Reach] + 2);
  }
}

struct Streaming {
  const Species& species;
  const Layers* batch;
  int cells;
  int modes;
  int axis;
  double dt_over_dx;
  bool positive;
  Pack* table;  ///< room for 2 Reach weights for each group of `lanes` velocities
};

template <int Reach>
void stream_species(const Streaming& job) {
  const VelocityGrid& grid = job.species.grid;
  const Axis& v = grid.axis(job.axis);
  for (int first = 0; first < v.cells; first += lanes) {
    Pack fraction;
    for (int lane = 0; lane < lanes; ++lane) fraction[lane] = std::abs(v.centre(first + lane) * job.dt_over_dx);
    for (Slice at; at; ++at) {
      const std::array<Real, 2 * Reach> weights = flux_weights<Reach>(at(fraction) - hn::Floor(at(fraction).raw));
      for (int m = 0; m < 2 * Reach; ++m) at.set(job.table[first / lanes * 2 * Reach + m], weights[m]);
    }
  }
  const int stride = grid.stride(job.axis), points = grid.points(), size = grid.size(), cells = job.cells;
  for (int mode = 0; mode < job.modes; ++mode) {
    for (int k = 0; k < size;) {
      // Only the mean of f and of the reduced energy have a sign.
      const bool positive = job.positive && mode == 0 && (k < points || k >= size - points);
      for (int j = 0; j < v.cells; ++j) {
        const double moved = grid.velocity(job.axis)[j * stride] * job.dt_over_dx;
        const double* weights = &job.table[j / lanes * 2 * Reach][j % lanes];
        const int whole = static_cast<int>(std::abs(moved));
        for (const int end = k + stride; k < end; ++k) {
          const Upstream f{job.batch + (moved > 0 ? cells - 1 : 0), moved > 0 ? -1 : 1,
                           mode * job.batch->stride + job.species.offset + k};
          for (Slice at; at && !positive; ++at) stream_line<Reach, false>(at, f, cells, whole, weights);
          for (Slice at; at && positive; ++at) stream_line<Reach, true>(at, f, cells, whole, weights);
        }
      }
    }
  }
}

void stream_pencil(const Species& species, const Layers* batch, int cells, int modes, int axis, double dt_over_dx,
                   const Interpolation& interpolation, Pack* table) {
  constexpr std::array kernels{stream_species<2>, stream_species<3>, stream_species<4>, stream_species<5>,
                               stream_species<6>};
  kernels[interpolation.reach() - 2]({species, batch, cells, modes, axis, dt_over_dx, interpolation.positive, table});
}

/// With v ← R v + b for the reduced components: ∫v f ← R ∫v f + b ∫f, and ∫|v|² f gains b·(2 R ∫v f + b ∫f).
void map_reduced(const VelocityGrid& grid, const VelocityMap& map, Pack* f) {
  const int points = grid.points(), axis = grid.axes();
  const bool plane = grid.dof() - axis == 2;
  Pack *first = f + points, *second = first + points, *energy = plane ? second + points : second;
  for (Slice at; at; ++at) {
    if (plane) {
      const Real t = at(map.turn[0]), sine = 2 * t / fma(t, t, 1), cosine = 1 - t * sine;
      const Real uy = at(map.before[1]), uz = at(map.before[2]);
      const Real by = at(map.after[1]) - (cosine * uy + sine * uz), bz = at(map.after[2]) - (cosine * uz - sine * uy);
      for (int k = 0; k < points; ++k) {
        const Real g = at(f[k]), y = at(first[k]), z = at(second[k]);
        const Real turned_y = cosine * y + sine * z, turned_z = cosine * z - sine * y;
        const Real new_y = fma(by, g, turned_y), new_z = fma(bz, g, turned_z);
        at.set(first[k], new_y);
        at.set(second[k], new_z);
        at.set(energy[k], fma(by, turned_y + new_y, fma(bz, turned_z + new_z, at(energy[k]))));
      }
    } else {
      const Real b = at(map.after[axis]) - at(map.before[axis]);
      for (int k = 0; k < points; ++k) {
        const Real old = at(first[k]), shifted = fma(b, at(f[k]), old);
        at.set(first[k], shifted);
        at.set(energy[k], fma(b, old + shifted, at(energy[k])));
      }
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(shift_lines);
HWY_EXPORT(stream_pencil);
HWY_EXPORT(map_reduced);

void stream(const Species& species, const Layers* batch, int cells, int modes, int axis, double dt_over_dx,
            const Interpolation& interpolation, Workspace& workspace) {
  Scratch scratch(workspace);
  Pack* table = scratch.take((species.grid.axis(axis).cells / lanes + 1) * 2 * interpolation.reach()).data();
  HWY_DYNAMIC_DISPATCH(stream_pencil)(species, batch, cells, modes, axis, dt_over_dx, interpolation, table);
}

void shift(const Lines& lines, const Pack& cells_moved, const Interpolation& interpolation) {
  HWY_DYNAMIC_DISPATCH(shift_lines)(lines, cells_moved, interpolation);
}

void accelerate_reduced(const VelocityGrid& grid, const VelocityMap& map, Distribution f) {
  HWY_DYNAMIC_DISPATCH(map_reduced)(grid, map, f.data());
}

}  // namespace skp
#endif

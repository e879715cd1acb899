// Conservative interpolation: it moves f in velocity.
#include "sdk/kernels/shift.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/shift.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/lagrange-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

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
        Real outflow = weighted_sum(weight, window);
        if constexpr (Positive) outflow = at_most(outflow, where(moved > 0, window[Reach - 1], -window[Reach]));
        at.set(*f, window[Reach - 1] - outflow + inflow);
        inflow = outflow;
      }
      at.set(*f, window[Reach] + inflow);
    }
  }
}

/// The same for the components of a reduced distribution. They retreat to the first-order flux together, so that the
/// tails keep a velocity and a positive temperature.
template <int Reach, int Components>
void shift_components_together(const Lines lines, const Pack& cells_moved) {
  constexpr int nodes = 2 * Reach, last = Components - 1;
  const std::ptrdiff_t stride = lines.stride, spacing = lines.spacing;
  for (Slice at; at; ++at) {
    const Real moved = at(cells_moved), sense = where(moved > 0, 1, -1);
    const std::array<Real, nodes> weight = flux_weights<Reach>(moved);
    std::array<std::array<Real, nodes>, Components> window{};
    std::array<Real, Components> inflow{}, outflow{}, available{};
    Pack* f = lines.first;
    for (int c = 0; c <= last; ++c) {
      for (int m = 0; m < Reach && m < lines.cells; ++m) window[c][Reach + m] = at(f[c * spacing + m * stride]);
    }
    for (int j = 0; j < lines.cells - 1; ++j, f += stride) {
#pragma GCC unroll 4
      for (int c = 0; c <= last; ++c) {
        for (int m = 0; m < nodes - 1; ++m) window[c][m] = window[c][m + 1];
        window[c][nodes - 1] = j + Reach < lines.cells ? at(f[c * spacing + Reach * stride]) : 0;
        outflow[c] = weighted_sum(weight, window[c]);
        available[c] = where(moved > 0, window[c][Reach - 1], -window[c][Reach]);
      }
      const Real share =
          retreat(Parcel::from(Components, [&](int c) HWY_ATTR { return sense * outflow[c]; }), abs(moved),
                  Parcel::from(Components, [&](int c) HWY_ATTR { return sense * available[c]; }));
      if (any(share > 0)) {
        for (int c = 0; c <= last; ++c) outflow[c] = fma(share, abs(moved) * available[c] - outflow[c], outflow[c]);
        for (const int c : {0, last}) outflow[c] = at_most(outflow[c], available[c]);  // against round-off
      }
      for (int c = 0; c <= last; ++c) at.set(f[c * spacing], window[c][Reach - 1] - outflow[c] + inflow[c]);
      inflow = outflow;
    }
    for (int c = 0; c <= last; ++c) at.set(f[c * spacing], window[c][Reach] + inflow[c]);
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

template <int Components>
inline constexpr std::array together{shift_components_together<2, Components>, shift_components_together<3, Components>,
                                     shift_components_together<4, Components>, shift_components_together<5, Components>,
                                     shift_components_together<6, Components>};

void shift_lines(const Lines& lines, const Pack& cells_moved, const Interpolation& interpolation, bool components) {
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
  const auto& kernels = !interpolation.positive ? by_reach<false>
                        : !components           ? by_reach<true>
                        : lines.count == 3      ? together<3>
                                                : together<4>;
  kernels[interpolation.reach() - 2](lines, fraction);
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
HWY_EXPORT(map_reduced);

void shift(const Lines& lines, const Pack& cells_moved, const Interpolation& interpolation) {
  HWY_DYNAMIC_DISPATCH(shift_lines)(lines, cells_moved, interpolation, false);
}

void shift_components(const VelocityGrid& grid, const Lines& lines, const Pack& cells_moved,
                      const Interpolation& interpolation) {
  HWY_DYNAMIC_DISPATCH(shift_lines)(lines, cells_moved, interpolation, grid.reduced());
}

void accelerate_reduced(const VelocityGrid& grid, const VelocityMap& map, Distribution f) {
  HWY_DYNAMIC_DISPATCH(map_reduced)(grid, map, f.data());
}

}  // namespace skp
#endif

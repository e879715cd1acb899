// The transforms between chaos coefficients and quadrature points, and the limiter that keeps the points physical.
#include "skp/chaos.hpp"

#include <algorithm>
#include <cstring>

#include "sdk/layers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/chaos.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

// Both transforms take the modes in groups of up to four even and four odd ones, which stay in registers while the
// points stream past. Two rows at a time share each load of a matrix entry.
inline constexpr int group = 4;

/// Some modes, and their columns of a transform's matrix.
struct Group {
  const int* even;
  const int* odd;
  const double* even_column;
  const double* odd_column;
  int row_length;
  int points;
  bool mirrored;
  bool first;
};

template <int Even, int Odd, int Rows>
HWY_INLINE void evaluate_rows(Slice at, const Group& g, Layers modes, Layers points) {
  std::array<std::array<Real, Rows>, Even + Odd> c{};
  for (int m = 0; m < Even + Odd; ++m) {
    for (int r = 0; r < Rows; ++r) c[m][r] = at(modes[m < Even ? g.even[m] : g.odd[m - Even]][r]);
  }
  const int listed = g.mirrored ? (g.points + 1) / 2 : g.points;
  for (int q = 0; q < listed; ++q) {
    const int mirror = g.points - 1 - q;
    const bool paired = g.mirrored && mirror != q;
    std::array<Real, Rows> even{}, odd{};
    for (int m = 0; m < Even; ++m) {
      const Real p = g.even_column[q * g.row_length + m];
      for (int r = 0; r < Rows; ++r) even[r] = m == 0 ? p * c[m][r] : fma(p, c[m][r], even[r]);
    }
    for (int m = 0; m < Odd; ++m) {
      const Real p = g.odd_column[q * g.row_length + m];
      for (int r = 0; r < Rows; ++r) odd[r] = m == 0 ? p * c[Even + m][r] : fma(p, c[Even + m][r], odd[r]);
    }
    for (int r = 0; r < Rows; ++r) {
      at.set(points[q][r], g.first ? even[r] + odd[r] : even[r] + odd[r] + at(points[q][r]));
      if (!paired) continue;
      at.set(points[mirror][r], g.first ? even[r] - odd[r] : even[r] - odd[r] + at(points[mirror][r]));
    }
  }
}

template <int Even, int Odd, int Rows>
HWY_INLINE void project_rows(Slice at, const Group& g, Layers points, Layers modes, const Pack* keep) {
  std::array<std::array<Real, Rows>, Even + Odd> c{};
  const int listed = g.mirrored ? (g.points + 1) / 2 : g.points;
  for (int q = 0; q < listed; ++q) {
    const int mirror = g.mirrored ? g.points - 1 - q : q;  // The weight of an unpaired point is halved.
    std::array<Real, Rows> even{}, odd{};
    for (int r = 0; r < Rows; ++r) {
      const Real a = at(points[q][r]), b = at(points[mirror][r]);
      even[r] = a + b;
      odd[r] = a - b;
    }
    for (int m = 0; m < Even + Odd; ++m) {
      const Real p = m < Even ? g.even_column[q * g.row_length + m] : g.odd_column[q * g.row_length + m - Even];
      for (int r = 0; r < Rows; ++r) c[m][r] = fma(p, m < Even ? even[r] : odd[r], c[m][r]);
    }
  }
  for (int m = 0; m < Even + Odd; ++m) {
    Pack* mode = modes[m < Even ? g.even[m] : g.odd[m - Even]];
    for (int r = 0; r < Rows; ++r) {
      at.set(mode[r], keep == nullptr ? c[m][r] : fma(at(*keep), at(mode[r]) - c[m][r], c[m][r]));
    }
  }
}

/// What to transform. `keep` is for a projection that blends.
struct Job {
  Layers modes;
  Layers points;
  int size;
  bool to_points;
  const Pack* keep;
};

template <int Even, int Odd>
void transform_group(const Group g, const Job job) {
  constexpr int rows = HWY_TARGET == HWY_AVX3 ? 2 : 1;
  for (Slice at; at; ++at) {
    int row = 0;
    if (job.to_points) {
      for (; row + rows <= job.size; row += rows)
        evaluate_rows<Even, Odd, rows>(at, g, job.modes + row, job.points + row);
      if (row < job.size) evaluate_rows<Even, Odd, 1>(at, g, job.modes + row, job.points + row);
    } else {
      for (; row + rows <= job.size; row += rows) {
        project_rows<Even, Odd, rows>(at, g, job.points + row, job.modes + row, job.keep);
      }
      if (row < job.size) project_rows<Even, Odd, 1>(at, g, job.points + row, job.modes + row, job.keep);
    }
  }
}

void transform(const Chaos::Plan& plan, Layers modes, Layers points, int size, bool to_points, const Pack* keep) {
  const int evens = static_cast<int>(plan.even.size()), odds = static_cast<int>(plan.odd.size());
  const double* matrix = (to_points ? plan.evaluation : plan.projection).data();
  constexpr int chunk = 64;  // rows that stay in cache from one group to the next
  const int rows = evens <= group && odds <= group ? size : chunk;
  for (int row = 0; row < size; row += rows) {
    const Job job{modes + row, points + row, std::min(rows, size - row), to_points, keep};
    for (int e = 0, o = 0; e < evens || o < odds;) {
      const Group g{plan.even.data() + e, plan.odd.data() + o, matrix + e,    matrix + evens + o,
                    evens + odds,         plan.points,         plan.mirrored, e + o == 0};
      const int both = std::min({evens - e, odds - o, group});
      if (both > 0) {
        constexpr std::array balanced{transform_group<1, 1>, transform_group<2, 2>, transform_group<3, 3>,
                                      transform_group<4, 4>};
        balanced[both - 1](g, job);
        e += both;
        o += both;
      } else if (e < evens) {
        const bool full = evens - e >= group;
        (full ? transform_group<group, 0> : transform_group<1, 0>)(g, job);
        e += full ? group : 1;
      } else {
        const bool full = odds - o >= group;
        (full ? transform_group<0, group> : transform_group<0, 1>)(g, job);
        o += full ? group : 1;
      }
    }
  }
}

/// Density times internal energy, which needs no division.
HWY_INLINE Real heat(Slice at, const Conserved& state) {
  const Real3 flow = load(at, state.flow);
  return at(state.density) * at(state.energy) - dot(flow, flow);
}

HWY_INLINE void pull_to_mean(Slice at, const Conserved& mean, ConservedPoints points, Real scale) {
  const auto pull = [&](const Pack& centre, Pack& value) HWY_ATTR {
    at.set(value, where(scale < 1, fma(scale, at(value) - at(centre), at(centre)), at(value)));
  };
  for (int q = 0; q < points.count; ++q) {
    Conserved& point = points[q];
    pull(mean.density, point.density);
    for (int axis = 0; axis < 3; ++axis) pull(mean.flow[axis], point.flow[axis]);
    pull(mean.energy, point.energy);
  }
}

HWY_INLINE Test under_floor(Slice at, const Conserved& mean, ConservedPoints points, double floor) {
  const Real n = at(mean.density), internal = heat(at, mean) / n;
  Real margin = 1;
  for (int q = 0; q < points.count; ++q) {
    const Conserved& point = points[q];
    const Real density = at(point.density);
    margin = min(margin, min(density - floor * n, heat(at, point) - floor * internal * density));
  }
  return (margin < 0) & (n > 0) & (internal > 0);
}

/// Density is linear in the scale, and internal energy concave, so the chord to the mean gives a safe scale.
bool limit(const Conserved& mean, ConservedPoints points, double floor, Pack& scale) {
  bool limited = false;
  for (Slice at; at; ++at) {
    at.set(scale, 1);
    const Test acts = under_floor(at, mean, points, floor);
    if (!any(acts)) continue;
    limited = true;

    const Real n = at(mean.density), internal = heat(at, mean) / n;
    Real lowest = floor * n;
    for (int q = 0; q < points.count; ++q) lowest = min(lowest, at(points[q].density));
    const Real for_density = where(acts & (lowest < floor * n), (1 - floor) * n / (n - lowest), 1);
    pull_to_mean(at, mean, points, for_density);

    lowest = floor * internal;
    for (int q = 0; q < points.count; ++q) lowest = min(lowest, heat(at, points[q]) / at(points[q].density));
    const Real for_energy = where(acts & (lowest < floor * internal), (1 - floor) * internal / (internal - lowest), 1);
    pull_to_mean(at, mean, points, for_energy);
    at.set(scale, for_density * for_energy);
  }
  return limited;
}

/// Finds the mean, and if any point needs it, the factor of `limit` for each by itself.
bool find_pulls(std::span<const double> weights, ConservedPoints points, double floor, Conserved& mean,
                std::span<Pack> pull) {
  const Layers values = points.layers, sums = as_layers(std::span(&mean, 1));
  bool needed = false;
  for (Slice at; at; ++at) {
    for (int k = 0; k < conserved_size; ++k) {
      Real sum = 0;
      for (int q = 0; q < points.count; ++q) sum = fma(Real(weights[q]), at(values[q][k]), sum);
      at.set(sums[0][k], sum);
    }
    needed = needed || any(under_floor(at, mean, points, floor));
  }
  for (int q = 0; q < points.count && needed; ++q) {
    Conserved point = points[q];
    limit(mean, {{&point.density, 0}, 1}, floor, pull[q]);
  }
  return needed;
}

void pull_each(std::span<const double> weights, std::span<const Pack> pull, const Pack* mean, Layers points, int size) {
  const int count = static_cast<int>(pull.size());
  for (Slice at; at; ++at) {
    Real least = 1;
    for (const Pack& factor : pull) least = min(least, at(factor));
    for (int k = 0; k < size && any(least < 1); ++k) {
      Real shift = 0;
      for (int q = 0; q < count; ++q) shift = fma(weights[q] * at(pull[q]), at(points[q][k]) - at(mean[k]), shift);
      for (int q = 0; q < count; ++q) {
        const Real value = at(points[q][k]);
        at.set(points[q][k], where(least < 1, fma(at(pull[q]), value - at(mean[k]), at(mean[k]) - shift), value));
      }
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(transform);
HWY_EXPORT(limit);
HWY_EXPORT(find_pulls);
HWY_EXPORT(pull_each);

namespace {

void copy_packs(const Pack* from, int size, Pack* to) { std::memmove(to, from, size * sizeof(Pack)); }

}  // namespace

Chaos::Chaos(int modes, std::vector<double> weights, const std::vector<double>& polynomials)
    : modes_(modes), weights_(std::move(weights)) {
  const int count = points();
  const auto polynomial = [&](int point, int mode) {
    return polynomials[static_cast<std::size_t>(point) * modes + mode];
  };
  const auto has_parity = [&](int mode, double sign) {
    for (int q = 0; q < count; ++q) {
      const double value = polynomial(q, mode), mirrored = polynomial(count - 1 - q, mode);
      if (std::abs(value - sign * mirrored) > 1e-12 * (1 + std::abs(value))) return false;
      if (std::abs(weights_[q] - weights_[count - 1 - q]) > 1e-12 * weights_[q]) return false;
    }
    return true;
  };
  plan_.points = count;
  plan_.mirrored = true;
  for (int m = 0; m < modes; ++m) plan_.mirrored = plan_.mirrored && (has_parity(m, 1) || has_parity(m, -1));
  for (int m = 0; m < modes; ++m) (!plan_.mirrored || has_parity(m, 1) ? plan_.even : plan_.odd).push_back(m);

  for (int q = 0; q < (plan_.mirrored ? (count + 1) / 2 : count); ++q) {
    const bool paired = plan_.mirrored && 2 * q != count - 1;
    for (const std::vector<int>* kind : {&plan_.even, &plan_.odd}) {
      for (const int m : *kind) {
        plan_.evaluation.push_back(polynomial(q, m));
        plan_.projection.push_back(polynomial(q, m) * weights_[q] * (paired ? 1 : 0.5));
      }
    }
  }
  // The weights must sum to 1 as the kernel adds them up, or every step would scale the mass by the same round-off.
  double total = 0;
  const std::size_t last = plan_.projection.size() - modes;
  for (std::size_t entry = 0; entry < last; entry += modes) total += plan_.projection[entry];
  if (plan_.projection[last] > 1e-3) plan_.projection[last] = 0.5 - total;
}

void Chaos::evaluate(Layers modes, Layers points, int size) const {
  if (deterministic()) return copy_packs(modes.first, size, points.first);
  HWY_DYNAMIC_DISPATCH(transform)(plan_, modes, points, size, true, nullptr);
}

void Chaos::project(Layers points, Layers modes, int size) const {
  if (deterministic()) return copy_packs(points.first, size, modes.first);
  HWY_DYNAMIC_DISPATCH(transform)(plan_, modes, points, size, false, nullptr);
}

void Chaos::blend(Layers points, Layers modes, int size, const Pack& keep) const {
  HWY_DYNAMIC_DISPATCH(transform)(plan_, modes, points, size, false, &keep);
}

bool Chaos::evaluate_physical(Layers modes, std::span<Conserved> points, double floor, Pack& scale) const {
  evaluate(modes, as_layers(points), conserved_size);
  return HWY_DYNAMIC_DISPATCH(limit)(*reinterpret_cast<const Conserved*>(modes.first),
                                     {as_layers(points), this->points()}, floor, scale);
}

void Chaos::pull_to_mean(std::span<const Pack> pull, const Pack* mean, Layers points, int size) const {
  HWY_DYNAMIC_DISPATCH(pull_each)(weights_, pull, mean, points, size);
}

bool Chaos::limit_points(std::span<Conserved> points, double floor, std::span<Pack> pull) const {
  return limit_points(as_layers(points), floor, pull);
}

/// The shift may take a point below the floor again, and then scaling all of them is a net at half its height.
bool Chaos::limit_points(Layers points, double floor, std::span<Pack> pull) const {
  const ConservedPoints all{points, this->points()};
  Conserved mean;
  if (deterministic() || !HWY_DYNAMIC_DISPATCH(find_pulls)(weights_, all, floor, mean, pull)) return false;
  pull_to_mean(pull, &mean.density, points, conserved_size);
  Pack scale;
  HWY_DYNAMIC_DISPATCH(limit)(mean, all, floor / 2, scale);
  for (Pack& factor : pull) factor *= scale;
  return true;
}

}  // namespace skp
#endif

#include "deviation.hpp"

#include <numbers>
#include <stdexcept>
#include <tuple>

#include "maxwellian_field.hpp"

namespace landau {
namespace {

using C = Coefficients;
using Stencil = std::array<double, 5>;

Stencil derivative(double step) { return {1 / (12 * step), -8 / (12 * step), 0, 8 / (12 * step), -1 / (12 * step)}; }
constexpr Stencil fourth_difference{1, -4, 6, -4, 1};

/// The stencil along an axis, added to `to` if that is `kept`. Beyond its ends, `from` is its mirror image times
/// `parity`.
LANDAU_KERNEL void apply_stencil(const Along& along, const Stencil& w, double parity, ConstValues from, bool kept,
                                 Values to) {
  const std::ptrdiff_t s = along.inner, n = along.length;
  for (std::ptrdiff_t block = 0; block < along.outer; ++block) {
    const double* in = &from[block * n * s];
    double* out = &to[block * n * s];
    if (!kept) std::fill_n(out, n * s, 0.0);
#pragma omp simd
    for (std::ptrdiff_t k = 2 * s; k < (n - 2) * s; ++k)
      out[k] += w[0] * in[k - 2 * s] + w[1] * in[k - s] + w[2] * in[k] + w[3] * in[k + s] + w[4] * in[k + 2 * s];
    const auto ends = [&](std::ptrdiff_t k) {
      const double *low = in + k, *high = in + (n - 1) * s + k;
      out[k] += (parity * w[1] + w[2]) * low[0] + (parity * w[0] + w[3]) * low[s] + w[4] * low[2 * s];
      out[s + k] += (parity * w[0] + w[1]) * low[0] + w[2] * low[s] + w[3] * low[2 * s] + w[4] * low[3 * s];
      out[(n - 1) * s + k] +=
          (parity * w[3] + w[2]) * high[0] + (parity * w[4] + w[1]) * high[-s] + w[0] * high[-2 * s];
      out[(n - 2) * s + k] +=
          (parity * w[4] + w[3]) * high[0] + w[2] * high[-s] + w[1] * high[-2 * s] + w[0] * high[-3 * s];
    };
    if (s == 1) ends(0);
#pragma omp simd
    for (std::ptrdiff_t k = 0; k < (s > 1 ? s : 0); ++k) ends(k);
  }
}

/// The gradient g becomes the flux D g − A x.
LANDAU_KERNEL void make_flux(const Coefficients& c, ConstValues x, const std::array<Values, 3>& g) {
#pragma omp simd
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double gx = g[0][k], gy = g[1][k], gz = g[2][k];
    g[0][k] = c.of[C::xx][k] * gx + c.of[C::xy][k] * gy + c.of[C::xz][k] * gz - c.of[C::ax][k] * x[k];
    g[1][k] = c.of[C::xy][k] * gx + c.of[C::yy][k] * gy + c.of[C::yz][k] * gz - c.of[C::ay][k] * x[k];
    g[2][k] = c.of[C::xz][k] * gx + c.of[C::yz][k] * gy + c.of[C::zz][k] * gz - c.of[C::az][k] * x[k];
  }
}

LANDAU_KERNEL double inner(ConstValues a, ConstValues b) {
  skp::Pack sums = 0;
  const std::size_t whole = a.size() / skp::lanes * skp::lanes;
  for (std::size_t k = 0; k < whole; k += skp::lanes) {
    for (int lane = 0; lane < skp::lanes; ++lane) sums[lane] += a[k + lane] * b[k + lane];
  }
  double sum = 0;
  for (std::size_t k = whole; k < a.size(); ++k) sum += a[k] * b[k];
  for (const double part : sums.lane) sum += part;
  return sum;
}

/// to ← a x + b to.
LANDAU_KERNEL void combine(double a, ConstValues x, double b, Values to) {
#pragma omp simd
  for (std::size_t k = 0; k < x.size(); ++k) to[k] = a * x[k] + b * to[k];
}

LANDAU_KERNEL void multiply(ConstValues a, ConstValues b, Values to) {
#pragma omp simd
  for (std::size_t k = 0; k < a.size(); ++k) to[k] = a[k] * b[k];
}

/// The sums of x times 1, the three offsets, and their square. `columns` has room for four rows.
LANDAU_KERNEL std::array<double, 5> invariants_of(ConstValues x, const std::array<Values, 3>& offset, Values columns) {
  const std::size_t n = offset[0].size();
  std::ranges::fill(columns, 0.0);
  const double* row = x.data();
  for (const double z : offset[2]) {
    for (const double y : offset[1]) {
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i) {
        columns[i] += row[i];
        columns[n + i] += y * row[i];
        columns[2 * n + i] += z * row[i];
        columns[3 * n + i] += (y * y + z * z) * row[i];
      }
      row += n;
    }
  }
  std::array<double, 5> sums{};
  for (std::size_t i = 0; i < n; ++i) {
    const double c = offset[0][i];
    sums = {sums[0] + columns[i], sums[1] + c * columns[i], sums[2] + columns[n + i], sums[3] + columns[2 * n + i],
            sums[4] + c * c * columns[i] + columns[3 * n + i]};
  }
  return sums;
}

/// Takes from x the Maxwellian times that combination of them.
LANDAU_KERNEL void subtract_invariants(const std::array<double, 5>& a, const std::array<Values, 3>& offset,
                                       const std::array<Values, 3>& factor, Values x) {
  double* row = x.data();
  for (std::size_t k = 0; k < offset[2].size(); ++k) {
    for (std::size_t j = 0; j < offset[1].size(); ++j, row += offset[0].size()) {
      const double y = offset[1][j], z = offset[2][k], rest = a[0] + y * (a[2] + a[4] * y) + z * (a[3] + a[4] * z),
                   weight = factor[1][j] * factor[2][k];
#pragma omp simd
      for (std::size_t i = 0; i < offset[0].size(); ++i)
        row[i] -= weight * factor[0][i] * (rest + offset[0][i] * (a[1] + a[4] * offset[0][i]));
    }
  }
}

/// One row of an Encounter, along vx. The offsets are those of v from the species' own mean, and from the partner's.
struct Row {
  std::size_t start;
  ConstValues own_x, bell_x, across, along, skew;
  double own_y, own_z, bell;
  Triple shift;  ///< the partner's offset less the own
};

/// Adds the row to the coefficients and to D ∇M − A M. `sums` gathers, by column, the flux but for that between the two
/// Maxwellians, its product with the own offset, and then that other flux.
LANDAU_KERNEL void add_row(const Row& row, const Encounter& encounter, double per_variance, ConstValues deviation,
                           const std::array<Values, 3>& gradient, const Coefficients& total,
                           const std::array<Values, 3>& source, Values sums) {
  const std::size_t n = row.own_x.size();
  const double kappa = encounter.strength, ratio = encounter.mass_ratio, slowing = ratio / encounter.partner.variance;
  const auto& small = encounter.of_deviation.of;
  const auto point = [&](std::size_t i) {
    const std::size_t k = row.start + i;
    const Triple c{row.own_x[i], row.own_y, row.own_z},
        w{c[0] + row.shift[0], c[1] + row.shift[1], c[2] + row.shift[2]};
    const Triple g{gradient[0][k], gradient[1][k], gradient[2][k]};
    const double bell = row.bell * row.bell_x[i], fall = per_variance * bell, across = row.across[i],
                 skew = row.skew[i];
    const double w_c = dot(w, c), w_g = dot(w, g);
    double power = 0;
#pragma GCC unroll 3
    for (int a = 0; a < 3; ++a) {
      const int b = (a + 1) % 3, d = (a + 2) % 3;
      const double own = small[C::xx + a][k], next = small[C::xy + a][k], last = small[C::xy + d][k];
      const double drift = ratio * small[C::ax + a][k], bell_drift = -slowing * row.along[i] * w[a];
      const double on_bell = -fall * (own * c[a] + next * c[b] + last * c[d]) - drift * bell;
      const double between_bells = -fall * (across * c[a] + skew * w[a] * w_c) - bell_drift * bell;
      const double on_deviation =
          (own + across) * g[a] + next * g[b] + last * g[d] + skew * w[a] * w_g - (drift + bell_drift) * deviation[k];
      total.of[C::xx + a][k] += kappa * (own + across + skew * w[a] * w[a]);
      total.of[C::xy + a][k] += kappa * (next + skew * w[a] * w[b]);
      total.of[C::ax + a][k] += kappa * (drift + bell_drift);
      source[a][k] += kappa * (on_bell + between_bells);
      sums[a * n + i] += on_bell + on_deviation;
      sums[(4 + a) * n + i] += between_bells;
      power += c[a] * (on_bell + on_deviation);
    }
    sums[3 * n + i] += power;
  };
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i) point(i);
}

}  // namespace

double norm(ConstValues x) { return std::sqrt(inner(x, x)); }

DeviationEquation::DeviationEquation(const Lattice& lattice, skp::Scratch& scratch, skp::Workspace& workspace)
    : lattice_(lattice),
      workspace_(workspace),
      own_({}, 1, lattice),
      total_(lattice.size(), scratch),
      source_(scratch.take<double>(lattice.size())),
      diagonal_(scratch.take<double>(lattice.size())) {
  for (int axis = 0; axis < 3; ++axis) {
    for (auto* arrays : {&damping_, &gradient_, &source_flux_}) (*arrays)[axis] = scratch.take<double>(lattice.size());
    for (auto* arrays : {&offset_, &factor_}) (*arrays)[axis] = scratch.take<double>(lattice.shape[axis]);
  }
}

/// With it, the sums of M times the products of two invariants. These separate by axis.
void DeviationEquation::tabulate_bell() {
  std::array<std::array<double, 5>, 3> powers{};
  for (int axis = 0; axis < 3; ++axis) {
    for (int index = 0; index < lattice_.shape[axis]; ++index) {
      const double c = offset_[axis][index] = (lattice_.at(axis, index) - own_.centre[axis]) / std::sqrt(own_.variance);
      double term = factor_[axis][index] = std::exp(-0.5 * c * c);
      for (double& sum : powers[axis]) sum += std::exchange(term, term * c);
    }
  }
  // The last three monomials make up the fifth invariant.
  constexpr std::array<Shape, 7> monomials{
      {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {2, 0, 0}, {0, 2, 0}, {0, 0, 2}}};
  gram_ = {};
  for (int i = 0; i < 7; ++i) {
    for (int j = 0; j < 7; ++j) {
      const Shape &p = monomials[i], &q = monomials[j];
      gram_[5 * std::min(i, 4) + std::min(j, 4)] +=
          powers[0][p[0] + q[0]] * powers[1][p[1] + q[1]] * powers[2][p[2] + q[2]];
    }
  }
}

void DeviationEquation::begin(const Bell& own, const Triple& drift, ConstValues deviation) {
  own_ = own;
  deviation_ = deviation;
  tabulate_bell();
  for (int component = 0; component < C::components; ++component)
    std::ranges::fill(total_.of[component], component < C::ax ? 0 : drift[component - C::ax]);
  for (int axis = 0; axis < 3; ++axis) {
    std::ranges::fill(source_flux_[axis], 0.0);
    apply_stencil({lattice_.shape, axis}, derivative(lattice_.step[axis]), 1, deviation, false, gradient_[axis]);
  }
}

Excess DeviationEquation::add(const Encounter& encounter) {
  const MaxwellianField field(encounter.partner, lattice_);
  const std::size_t n = lattice_.shape[0];
  skp::Scratch scratch(workspace_);
  const Values own_x = scratch.take<double>(n), across = scratch.take<double>(n), along = scratch.take<double>(n),
               skew = scratch.take<double>(n), sums = scratch.take<double>(7 * n);
  std::ranges::fill(sums, 0.0);
  for (std::size_t i = 0; i < n; ++i) own_x[i] = lattice_.at(0, static_cast<int>(i)) - own_.centre[0];
  const double peak = own_.density * std::pow(2 * std::numbers::pi * own_.variance, -1.5);
  Row row{0, own_x, factor_[0], across, along, skew, 0, 0, 0, minus(own_.centre, encounter.partner.centre)};
  for (int k = 0; k < lattice_.shape[2]; ++k) {
    for (int j = 0; j < lattice_.shape[1]; ++j, row.start += n) {
      row.own_y = lattice_.at(1, j) - own_.centre[1];
      row.own_z = lattice_.at(2, k) - own_.centre[2];
      row.bell = peak * factor_[1][j] * factor_[2][k];
      for (std::size_t i = 0; i < n; ++i) {
        const Triple w{own_x[i] + row.shift[0], row.own_y + row.shift[1], row.own_z + row.shift[2]};
        const MaxwellianField::Value value = field.at(dot(w, w));
        std::tie(across[i], along[i], skew[i]) = std::tie(value.across, value.along, value.skew);
      }
      add_row(row, encounter, 1 / own_.variance, deviation_, gradient_, total_, source_flux_, sums);
    }
  }
  std::array<double, 7> gain{};
  for (std::size_t k = 0; k < sums.size(); ++k) gain[k / n] -= encounter.strength * lattice_.cell_volume() * sums[k];
  return {{gain[0], gain[1], gain[2]}, gain[3], {gain[4], gain[5], gain[6]}};
}

/// A zigzag is damped as the plain second difference and upwinding would damp it. At the eighth difference that is
/// 1/64 of their coefficients, which a wave of eight cells feels as 0.3%.
void DeviationEquation::end() {
  std::ranges::fill(diagonal_, 0.0);
  for (int axis = 0; axis < 3; ++axis) {
    const Along along(lattice_.shape, axis);
    const double per_step = 1 / lattice_.step[axis];
    apply_stencil(along, derivative(lattice_.step[axis]), -1, source_flux_[axis], axis > 0, source_);
    const Values spreading = total_.of[C::xx + axis], drift = total_.of[C::ax + axis], damping = damping_[axis];
#pragma omp simd
    for (std::size_t k = 0; k < diagonal_.size(); ++k) {
      const double rate = (std::abs(spreading[k]) * per_step + 0.5 * std::abs(drift[k])) * per_step;
      damping[k] = -rate / 64;
      diagonal_[k] += 2 * rate;
    }
    // Where it would reach past an end, it would not conserve.
    for (std::ptrdiff_t block = 0; block < along.outer; ++block) {
      for (const std::ptrdiff_t slab : {std::ptrdiff_t{0}, along.length - 2})
        std::fill_n(&damping[(block * along.length + slab) * along.inner], 2 * along.inner, 0.0);
    }
  }
  project(source_);
}

void DeviationEquation::project(Values x) const {
  skp::Scratch scratch(workspace_);
  std::array<double, 5> weights = invariants_of(x, offset_, scratch.take<double>(4 * offset_[0].size()));
  std::array<double, 25> matrix = gram_;
  solve_dense(matrix, weights);
  subtract_invariants(weights, offset_, factor_, x);
}

/// The gradient's arrays are free by now.
void DeviationEquation::apply(ConstValues x, Values result) const {
  for (int axis = 0; axis < 3; ++axis)
    apply_stencil({lattice_.shape, axis}, derivative(lattice_.step[axis]), 1, x, false, gradient_[axis]);
  make_flux(total_, x, gradient_);
  for (int axis = 0; axis < 3; ++axis) {
    const Along along(lattice_.shape, axis);
    const Values work = gradient_[axis];
    apply_stencil(along, derivative(lattice_.step[axis]), -1, work, axis > 0, result);
    apply_stencil(along, fourth_difference, 1, x, false, work);
    multiply(work, damping_[axis], work);
    apply_stencil(along, fourth_difference, 1, work, true, result);
  }
  project(result);
}

void DeviationEquation::rate(ConstValues deviation, Values result) const {
  apply(deviation, result);
  combine(1, source_, 1, result);
}

/// Van der Vorst's BiCGStab. It is preconditioned with the diagonal, unless the step is so short that the identity is
/// the better guess. The tolerance is on the change in a step, so a steady state does not depend on it.
void DeviationEquation::solve(double step, Values x, double negligible) const {
  constexpr double tolerance = 3e-4;
  constexpr int most_iterations = 2000;
  skp::Scratch scratch(workspace_);
  const auto array = [&] { return scratch.take<double>(x.size()); };
  const Values residual = array(), shadow = array(), direction = array(), image = array(), trial = array(),
               turned = array(), scaling = array();
  const bool stiff = step * std::ranges::max(diagonal_) > 2;
  for (std::size_t k = 0; k < x.size() && stiff; ++k) scaling[k] = 1 / (1 + step * diagonal_[k]);
  // Returns the preconditioned array, and puts its image in `to`.
  const auto map = [&](Values from, Values to) {
    if (stiff) {
      multiply(from, scaling, trial);
      project(from = trial);
    }
    apply(from, to);
    combine(1, from, -step, to);
    return from;
  };
  const double enough = std::max(tolerance * norm(x), negligible);
  std::ranges::copy(x, residual.begin());
  std::ranges::fill(x, 0.0);
  double overlap = 0;
  for (int iteration = 0; !(norm(residual) <= enough); ++iteration) {
    if (iteration == most_iterations || !std::isfinite(overlap))
      throw std::runtime_error(
          "its implicit step does not converge; refine or widen the velocity grid, or lower time.max_step");
    if (iteration % 50 == 0) {  // A fresh start also gets it out of a breakdown.
      std::ranges::copy(residual, shadow.begin());
      std::ranges::copy(residual, direction.begin());
      overlap = inner(shadow, residual);
    }
    const Values along = map(direction, image);
    const double alpha = overlap / inner(shadow, image);
    combine(alpha, along, 1, x);
    combine(-alpha, image, 1, residual);
    if (norm(residual) <= enough) break;
    const Values across = map(residual, turned);
    const double omega = inner(turned, residual) / inner(turned, turned);
    combine(omega, across, 1, x);
    combine(-omega, turned, 1, residual);
    const double before = std::exchange(overlap, inner(shadow, residual));
    combine(-omega, image, 1, direction);
    combine(1, residual, overlap / before * alpha / omega, direction);
  }
}

}  // namespace landau

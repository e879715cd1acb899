#include "stochastic/gauss_design.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace skp {
namespace {

/// The error of a Gauss rule of n points, from the variance in each degree below n. It is about the coefficient of
/// degree 2n, the first that the rule takes for the mean. So each of the two highest degrees, an even and an odd one,
/// is carried that far by the power of the degree with which the spectrum has fallen since half of it. A power is right
/// for a kink or a jump. One that is steeper than theirs shows a smooth response, whose spectrum steepens further.
double extrapolated_error(const std::vector<double>& spectrum) {
  constexpr double steepest_kink = 2.5;
  const int n = static_cast<int>(spectrum.size());
  if (n == 2) return std::sqrt(spectrum[1]);
  double error = 0;
  for (int k = std::max(n - 2, 2); k < n; ++k) {
    if (spectrum[k] == 0) continue;
    const int half = k / 2;
    const double before = std::max(spectrum[half], half + 1 < k ? spectrum[half + 1] : 0);
    const double power = std::max(0.5 * std::log(before / spectrum[k]) / std::log((k + 0.5) / (half + 0.5)), 0.0);
    error = std::max(error, std::sqrt(spectrum[k]) *
                                std::pow((k + 0.5) / (2 * n + 0.5), std::max(power, 2 * power - steepest_kink)));
  }
  return error;
}

}  // namespace

GaussDesign::GaussDesign(std::vector<RandomInput> inputs, const UqCase& uq, int order)
    : Design(std::move(inputs)), method_(uq.method) {
  set_order(order);
  const int count = input_count();
  if (method_ == Method::sparse_grid && count > 0) {
    std::vector<std::pair<Mode, double>> grids;
    for (const Mode& levels : modes_of_degree(count, uq.level - count + 1, uq.level)) {
      const int below = uq.level - total_degree(levels);
      grids.emplace_back(levels, (below % 2 == 0 ? 1 : -1) * binomial(count - 1, below));
    }
    add_grids(grids);
    return;
  }
  if (method_ == Method::collocation && count > 0) {
    add_likely_modes(modes_, ample_modes,
                     [&](const Mode& mode) { return std::ranges::max(mode) < uq.points && exists(mode); });
  }
  add_grids({{Mode(count, uq.points - 1), 1.0}});
  if (method_ == Method::galerkin) {
    for (const auto& [z, weight] : tensor_grid(Mode(count, order))) at_roots_.push_back(polynomials(z));
  }
  std::size_t stride = samples();
  for (const RandomInput& input : inputs_) {
    const QuadratureRule rule = input.basis->gauss_rule(std::min(uq.points, input.highest_degree() + 1));
    const std::size_t n = rule.points.size();
    Line line{stride /= n, rule.weights, std::vector<double>(n * n)};
    std::vector<double> at_point(n);
    for (std::size_t q = 0; q < n; ++q) {
      input.basis->polynomials(rule.points[q], at_point);
      for (std::size_t k = 0; k < n; ++k) line.transform[k * n + q] = rule.weights[q] * at_point[k];
    }
    if (!input.complete_at(method_ == Method::galerkin ? order : uq.points - 1)) lines_.push_back(line);
  }
}

std::vector<std::pair<Point, double>> GaussDesign::tensor_grid(const Mode& highest) const {
  std::vector<std::pair<Point, double>> grid{{{}, 1.0}}, longer;
  for (int i = 0; i < input_count(); ++i, grid.swap(longer), longer.clear()) {
    const QuadratureRule rule = inputs_[i].basis->gauss_rule(std::min(highest[i], inputs_[i].highest_degree()) + 1);
    for (const auto& [z, weight] : grid) {
      for (std::size_t q = 0; q < rule.points.size(); ++q)
        longer.emplace_back(z, weight * rule.weights[q]).first.push_back(rule.points[q]);
    }
  }
  return grid;
}

/// Each grid projects only on the modes that it resolves, which keeps a sparse grid free of aliasing among them.
void GaussDesign::add_grids(const std::vector<std::pair<Mode, double>>& highest_and_factor) {
  std::map<Point, std::vector<double>> merged;
  for (const auto& [highest, factor] : highest_and_factor) {
    std::vector<int> resolved;
    for (int mode = 0; mode < modes(); ++mode) {
      if (std::ranges::equal(highest, modes_[mode], std::greater_equal{})) resolved.push_back(mode);
    }
    for (const auto& [z, weight] : tensor_grid(highest)) {
      const std::vector<double> values = polynomials(z);
      std::vector<double>& row = merged.try_emplace(z, modes(), 0.0).first->second;
      for (const int mode : resolved) row[mode] += factor * weight * values[mode];
    }
  }
  projection_.reserve(merged.size() * modes());
  for (const auto& [z, row] : merged) {
    points_.push_back(z);
    weights_.push_back(row[0]);
    projection_.insert(projection_.end(), row.begin(), row.end());
  }
}

Chaos GaussDesign::chaos() const {
  std::vector<double> all;
  for (const Point& z : points_) {
    const std::vector<double> values = polynomials(z);
    all.insert(all.end(), values.begin(), values.end());
  }
  return {modes(), weights_, all};
}

double GaussDesign::error_along(const Line& line, Values values, std::size_t degrees) const {
  const std::size_t n = line.weights.size();
  spectrum_.assign(std::min(n, degrees), 0.0);
  for (std::size_t block = 0; block < values.size(); block += n * line.stride) {
    for (std::size_t first = block; first < block + line.stride; ++first) {
      for (std::size_t k = 1; k < spectrum_.size(); ++k) {
        double coefficient = 0;
        for (std::size_t q = 1; q < n; ++q)
          coefficient += line.transform[k * n + q] * (values[first + q * line.stride] - values[first]);
        spectrum_[k] += weights_[first] / line.weights[0] * coefficient * coefficient;
      }
    }
  }
  return extrapolated_error(spectrum_);
}

/// The Galerkin method is as good as a Gauss rule of `order` + 1 points, which it equals for a linear equation. So is a
/// sparse grid, whose two ways to the variance must also agree.
Estimate GaussDesign::estimate(Values values) const {
  Estimate result = moments(values);
  if (method_ == Method::collocation) {
    for (const Line& line : lines_) result.error = std::hypot(result.error, error_along(line, values, values.size()));
    return result;
  }
  project(values, coefficients_);
  spectrum_.assign(order_ + 1, 0.0);
  for (int mode = 1; mode < modes(); ++mode) spectrum_[total_degree(modes_[mode])] += std::pow(coefficients_[mode], 2);
  // Inputs with few values have no higher degrees to miss.
  const auto complete = [&](const RandomInput& input) { return input.complete_at(order_ / input_count()); };
  if (!std::ranges::all_of(inputs_, complete)) result.error = extrapolated_error(spectrum_);
  if (method_ == Method::sparse_grid) result.doubt(0, unassigned_variance(values, coefficients_));
  return result;
}

/// The square of a Galerkin solution has twice its degree, so that the degrees around the order say nothing of its
/// error. Those half as high again do, and are lower than the true ones by what was cut off.
Estimate GaussDesign::estimate_quadratic(Values values) const {
  constexpr double cut_off = 2;
  if (method_ != Method::galerkin) return estimate(values);
  Estimate result = moments(values);
  for (const Line& line : lines_)
    result.error = std::hypot(result.error, cut_off * error_along(line, values, (3 * order_ + 3) / 2));
  return result;
}

void GaussDesign::draw(Values /*values*/, Values coefficients, std::vector<double>& drawn) const {
  const int count = input_count() == 1 ? 512 : modes() > ample_modes / 2 ? 4096 : 16384;
  if (probes_.empty()) {
    probes_.resize(static_cast<std::size_t>(count) * modes());
    const std::vector<Point> points = spread_points(inputs_, count, 1, 1);
    for (int k = 0; k < count; ++k) {
      const std::vector<double> at_probe = polynomials(points[k]);
      for (std::size_t mode = 0; mode < at_probe.size(); ++mode) probes_[mode * count + k] = at_probe[mode];
    }
  }
  const double negligible =
      1e-6 * std::sqrt(std::inner_product(coefficients.begin() + 1, coefficients.end(), coefficients.begin() + 1, 0.0));
  drawn.assign(count, coefficients[0]);
  for (std::size_t mode = 1; mode < coefficients.size(); ++mode) {
    const double coefficient = coefficients[mode], *column = &probes_[mode * count];
    if (std::abs(coefficient) < negligible) continue;
    for (int k = 0; k < count; ++k) drawn[k] += coefficient * column[k];
  }
}

/// Near a jump, a Galerkin solution overshoots at its points. It is best at the roots of the first polynomial that it
/// leaves out, and there it is right to within its error.
std::array<double, 2> GaussDesign::range(Values values, Values coefficients) const {
  const std::array<double, 2> seen = Design::range(values, coefficients);
  if (at_roots_.empty()) return seen;
  std::array<double, 2> trusted{HUGE_VAL, -HUGE_VAL};
  for (const std::vector<double>& at_root : at_roots_) {
    const double value =
        std::clamp(std::inner_product(at_root.begin(), at_root.end(), coefficients.begin(), 0.0), seen[0], seen[1]);
    trusted = {std::min(trusted[0], value), std::max(trusted[1], value)};
  }
  const double error = estimate(values).error, mean = std::clamp(coefficients[0], trusted[0], trusted[1]);
  return {std::min(trusted[0] + error, mean), std::max(trusted[1] - error, mean)};
}

}  // namespace skp

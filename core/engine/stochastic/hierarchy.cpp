#include "stochastic/hierarchy.hpp"

#include <algorithm>
#include <array>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <numbers>

namespace skp {
namespace {

// In the logit. A step into a tail leaves 1/e² of its probability beyond, and doubles hold probabilities up to 1 −
// e⁻³³.
constexpr double tail_step = 2, last_knot = 25, end_of_tail = 33;
constexpr int highest_degree = 4;

double probability(double logit) { return 1 / (1 + std::exp(-logit)); }

}  // namespace

Hierarchy::Hierarchy(RandomInput input, double offset, int trunk) : input_(std::move(input)) {
  const double logit = logit_at(input_.basis->recurrence(0).diagonal) + offset;
  const Place lowest{-HUGE_VAL, -end_of_tail}, highest{HUGE_VAL, end_of_tail}, centre{z_at(logit), logit};
  knots_.push_back({centre, lowest, highest});
  trunk_ = {lowest, centre, highest};
  for (const int gap : offset < 0 ? std::array{1, 0, 1, 3} : std::array{0, 2, 1, 3}) {
    const std::optional<Place> place = place_between(trunk_[gap], trunk_[gap + 1], 0.5);
    const int index = static_cast<int>(knots_.size());
    if (!place || index == trunk) break;
    trunk_.insert(trunk_.begin() + gap + 1, *place);
    knots_.back().children = {index};
    knots_.push_back({*place, lowest, highest, index - 1, (index + 1) / 2});
    fit_shape(index);
  }
  knots_.back().children.resize(trunk_.size() - 1);
}

double Hierarchy::z_at(double logit) const { return input_.basis->quantile(probability(logit)); }

double Hierarchy::logit_at(double z) const {
  double low = -end_of_tail, high = end_of_tail;
  for (int halving = 0; halving < 54; ++halving) {
    const double middle = 0.5 * (low + high);
    (z_at(middle) < z ? low : high) = middle;
  }
  return high;
}

std::optional<Hierarchy::Place> Hierarchy::place_between(const Place& lower, const Place& upper, double share) const {
  const bool closed = std::isfinite(lower.z + upper.z);
  const double logit = closed                ? std::lerp(lower.logit, upper.logit, share)
                       : std::isinf(upper.z) ? lower.logit + tail_step
                                             : upper.logit - tail_step;
  const double aim = z_at(std::clamp(logit, -end_of_tail, end_of_tail)), width = upper.z - lower.z;
  // A knot close to an end would have a large shape.
  double z = closed ? std::clamp(aim, lower.z + 0.25 * width, upper.z - 0.25 * width) : aim;
  if (const QuadratureRule* atoms = input_.atoms()) {
    const auto first = std::ranges::upper_bound(atoms->points, lower.z),
               end = std::ranges::lower_bound(atoms->points, upper.z);
    if (first >= end) return {};
    z = *std::ranges::min_element(first, end, {}, [&](double atom) { return std::abs(atom - z); });
  } else if (std::abs(logit) > last_knot || std::min(z - lower.z, upper.z - z) <= 1e-12 * std::abs(z) ||
             upper.logit - lower.logit < 1e-10) {
    return {};
  }
  return Place{z, z == aim ? logit : logit_at(z)};
}

int Hierarchy::child(int knot, int branch) {
  Knot& parent = knots_[knot];
  std::optional<int>& known = parent.children[branch];
  if (known) return *known;
  const std::vector<Place> ends = parent.in_trunk() ? trunk_ : std::vector{parent.lower, parent.place, parent.upper};
  const Place &lower = ends[branch], &upper = ends[branch + 1];
  // Evenly spaced knots would take an oscillation that is in step with them for a slow change.
  constexpr double most_aside = 0.15;
  const double turn = std::fmod(std::numbers::phi * (2 * parent.turn + branch + 1), 1.0);
  const std::optional<Place> place = place_between(lower, upper, 0.5 + most_aside * (2 * turn - 1));
  known = place ? static_cast<int>(knots_.size()) : -1;
  if (place) {
    knots_.push_back({*place, lower, upper, knot, parent.level + 1, turn});
    knots_.back().children.resize(2);
    fit_shape(*known);
  }
  return *known;
}

void Hierarchy::fit_shape(int index) {
  Knot& knot = knots_[index];
  for (int earlier = knot.parent; earlier >= 0; earlier = knots_[earlier].parent)
    knot.roots.push_back(knots_[earlier].place.z);
  const auto distance = [&](double z) {
    return z == knot.lower.z || z == knot.upper.z ? 0 : std::abs(z - knot.place.z);
  };
  std::ranges::stable_sort(knot.roots, {}, distance);
  knot.roots.resize(std::min<std::size_t>(knot.roots.size(), highest_degree));

  const QuadratureRule part = part_under(knot);
  knot.mean = knot.size = 0;
  for (std::size_t q = 0; q < part.points.size(); ++q) {
    const double value = part.weights[q] * shape(index, part.points[q]);
    knot.mean += value;
    knot.size += std::abs(value);
  }
}

double Hierarchy::shape(int knot, double z) const {
  const Knot& own = knots_[knot];
  if (z <= own.lower.z || z >= own.upper.z) return 0;
  double value = 1;
  for (const double root : own.roots) value *= (z - root) / (own.place.z - root);
  return value;
}

/// Gauss panels in the logit, which widen in the tails.
QuadratureRule Hierarchy::part_under(const Knot& knot) const {
  QuadratureRule part;
  if (const QuadratureRule* atoms = input_.atoms()) {
    const auto index = [&](double z) { return std::ranges::lower_bound(atoms->points, z) - atoms->points.begin(); };
    part.points.assign(atoms->points.begin() + index(knot.lower.z), atoms->points.begin() + index(knot.upper.z));
    part.weights.assign(atoms->weights.begin() + index(knot.lower.z), atoms->weights.begin() + index(knot.upper.z));
    return part;
  }
  using Gauss = boost::math::quadrature::gauss<double, 10>;
  for (double start = knot.lower.logit; start < knot.upper.logit;) {
    const double end = std::min(start + std::max(0.7, 0.25 * std::abs(start)), knot.upper.logit);
    for (std::size_t q = 0; q < Gauss::abscissa().size(); ++q) {
      for (const double sign : {-1, 1}) {
        const double logit = 0.5 * (start + end + sign * (end - start) * Gauss::abscissa()[q]);
        part.points.push_back(z_at(logit));
        part.weights.push_back(0.5 * (end - start) * Gauss::weights()[q] * probability(logit) * probability(-logit));
      }
    }
    start = end;
  }
  return part;
}

std::vector<double> Hierarchy::projections(int knot, int degrees) const {
  std::vector<double> sums(degrees), at_point(degrees);
  const QuadratureRule part = knot > 0 && degrees > 1 ? part_under(knots_[knot]) : QuadratureRule{};
  for (std::size_t q = 0; q < part.points.size(); ++q) {
    input_.basis->polynomials(part.points[q], at_point);
    const double value = part.weights[q] * shape(knot, part.points[q]);
    for (int degree = 1; degree < degrees; ++degree) sums[degree] += value * at_point[degree];
  }
  sums[0] = knots_[knot].mean;
  return sums;
}

}  // namespace skp

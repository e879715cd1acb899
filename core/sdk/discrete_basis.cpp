#include "skp/discrete_basis.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace skp {

/// Lanczos's process on the vectors sqrt(weight) p_n(point). It gives the polynomials that the moments define, without
/// the moments' own ill conditioning.
std::vector<StochasticBasis::Recurrence> recurrence_for(const QuadratureRule& distribution, int degrees) {
  const auto size = static_cast<Eigen::Index>(distribution.points.size());
  const Eigen::Map<const Eigen::VectorXd> z(distribution.points.data(), size),
      weights(distribution.weights.data(), size);
  Eigen::MatrixXd vectors(size, std::min<Eigen::Index>(degrees, size));
  Eigen::VectorXd next = weights.cwiseSqrt();
  std::vector<StochasticBasis::Recurrence> recurrence;
  for (Eigen::Index n = 0; n < vectors.cols(); ++n) {
    vectors.col(n) = next.normalized();
    next = z.cwiseProduct(vectors.col(n));
    const double diagonal = next.dot(vectors.col(n));
    for (int pass = 0; pass < 2; ++pass) next -= vectors.leftCols(n + 1) * (vectors.leftCols(n + 1).transpose() * next);
    recurrence.push_back({diagonal, next.norm()});
  }
  return recurrence;
}

DiscreteBasis::DiscreteBasis(std::vector<double> values) {
  std::ranges::sort(values);
  if (values.empty() || values.front() == values.back()) throw std::invalid_argument("the values do not vary");
  const auto count = static_cast<double>(values.size());
  const double range = values.back() - values.front();
  for (const double value : values) mean_ += (value - values.front()) / count;
  mean_ += values.front();
  for (const double value : values) deviation_ += std::pow((value - mean_) / range, 2) / count;
  deviation_ = range * std::sqrt(deviation_);

  for (auto first = values.begin(); first != values.end();) {
    const auto end = std::upper_bound(first, values.end(), *first + 1e-12 * range);
    atoms_.points.push_back((*first - mean_) / deviation_);
    atoms_.weights.push_back(static_cast<double>(end - first) / count);
    cumulative_.push_back(static_cast<double>(end - values.begin()) / count);
    first = end;
  }

  // Once a root has found an isolated value, the recurrence magnifies round-off there. The degrees end where it shows.
  constexpr int most_degrees = 64;
  recurrence_ = recurrence_for(atoms_, most_degrees);
  std::vector<double> at_atom(recurrence_.size()), norms(recurrence_.size());
  for (std::size_t atom = 0; atom < atoms_.points.size(); ++atom) {
    polynomials(atoms_.points[atom], at_atom);
    for (std::size_t n = 0; n < norms.size(); ++n) norms[n] += atoms_.weights[atom] * at_atom[n] * at_atom[n];
  }
  recurrence_.resize(std::ranges::find_if(norms, [](double norm) { return !(std::abs(norm - 1) < 1e-10); }) -
                     norms.begin());
}

StochasticBasis::Recurrence DiscreteBasis::recurrence(int degree) const {
  return degree < most_points() ? recurrence_[degree] : Recurrence{0, HUGE_VAL};
}

double DiscreteBasis::quantile(double probability) const {
  return atoms_.points[std::lower_bound(cumulative_.begin(), cumulative_.end() - 1, probability) - cumulative_.begin()];
}

QuadratureRule DiscreteBasis::gauss_rule(int points) const {
  if (points > most_points()) throw std::invalid_argument("too few values for a Gauss rule of this size");
  return points == std::ssize(atoms_.points) ? atoms_ : StochasticBasis::gauss_rule(points);
}

}  // namespace skp

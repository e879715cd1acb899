#include "skp/stochastic_basis.hpp"

#include <Eigen/Eigenvalues>
#include <utility>

namespace skp {

void StochasticBasis::polynomials(double z, std::span<double> values) const {
  double previous = 0, current = 1, below = 0;
  for (int degree = 0; degree < std::ssize(values); ++degree) {
    values[degree] = current;
    const Recurrence step = recurrence(degree);
    previous = std::exchange(current, ((z - step.diagonal) * current - below * previous) / step.above);
    below = step.above;
  }
}

/// The points are the eigenvalues of the recurrence's matrix (Golub and Welsch). The weights come from the
/// polynomials, 1 / Σ p_n², which unlike the eigenvectors stays accurate far out in the tails.
QuadratureRule StochasticBasis::gauss_rule(int points) const {
  Eigen::VectorXd diagonal(points), above(points - 1);
  for (int n = 0; n < points; ++n) {
    diagonal[n] = recurrence(n).diagonal;
    if (n + 1 < points) above[n] = recurrence(n).above;
  }
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(diagonal, above, Eigen::EigenvaluesOnly);
  const Eigen::VectorXd& roots = solver.eigenvalues();
  const bool symmetric = (diagonal.array() == 0).all();

  QuadratureRule rule;
  std::vector<double> values(points);
  double total = 0;
  for (int q = 0; q < points; ++q) {
    rule.points.push_back(symmetric ? 0.5 * (roots[q] - roots[points - 1 - q]) : roots[q]);
    polynomials(rule.points.back(), values);
    double sum = 0;
    for (const double value : values) sum += value * value;
    rule.weights.push_back(1 / sum);
    total += 1 / sum;
  }
  for (double& weight : rule.weights) weight /= total;
  return rule;
}

}  // namespace skp

#pragma once

#include <vector>

#include "skp/stochastic_basis.hpp"

namespace skp {

/// The recurrence of the polynomials that are orthonormal under a discrete distribution, for up to `degrees` of them.
/// A fine quadrature of any density serves as such a distribution. The list is shorter if there are too few points.
SKP_API std::vector<StochasticBasis::Recurrence> recurrence_for(const QuadratureRule& distribution, int degrees);

/// A base for an input that takes a finite number of values. z is (value − mean) / deviation.
class SKP_API DiscreteBasis : public StochasticBasis {
 public:
  /// Each entry is equally likely. There must be two that differ.
  explicit DiscreteBasis(std::vector<double> values);

  Recurrence recurrence(int degree) const override;
  double value(double z) const override { return mean_ + deviation_ * z; }
  double quantile(double probability) const override;
  /// `points` is at most `most_points()`.
  QuadratureRule gauss_rule(int points) const override;

  /// The distinct values of z, and their probabilities.
  const QuadratureRule& atoms() const { return atoms_; }
  /// Of a Gauss rule. No polynomial has this degree or more.
  int most_points() const { return static_cast<int>(recurrence_.size()); }

 private:
  double mean_ = 0;
  double deviation_ = 0;
  QuadratureRule atoms_;
  std::vector<double> cumulative_;
  std::vector<Recurrence> recurrence_;
};

}  // namespace skp

#pragma once

#include <optional>

#include "stochastic/design.hpp"

namespace skp {

/// Quasi-Monte Carlo: equal weights, errors from the scatter among independent sequences, and modes by least squares.
class ScatterDesign : public Design {
 public:
  /// The samples are dealt in turn to this many sequences.
  static constexpr int replicates = 8;

  /// `members` lists the samples that belong to the sequences, if not all do. With no `order`, no modes are fitted.
  ScatterDesign(std::vector<RandomInput> inputs, std::vector<Point> points, std::vector<int> members,
                std::optional<int> order);

  /// How many modes are fitted at most, unless more are written.
  static int affordable_modes(int samples, int inputs);

  std::array<double, 2> standard_errors(Values values) const override;
  Estimate estimate(Values values) const override;
  double unassigned_variance(Values values, Values coefficients) const override;
  void draw(Values values, Values coefficients, std::vector<double>& drawn) const override;
  bool draws_samples() const override { return true; }
  bool draws_curve() const override { return false; }

 private:
  void fit_least_squares();

  std::vector<int> members_;
  std::vector<double> gram_;  ///< the mean product of each two modes over the members
};

}  // namespace skp

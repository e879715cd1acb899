#pragma once

#include "skp/chaos.hpp"
#include "stochastic/design.hpp"

namespace skp {

/// A tensor grid of Gauss points, or Smolyak's combination of small ones.
class GaussDesign : public Design {
 public:
  GaussDesign(std::vector<RandomInput> inputs, const UqCase& uq, int order);

  /// The Galerkin transforms between the modes and the samples.
  Chaos chaos() const;

  Estimate estimate(Values values) const override;
  Estimate estimate_quadratic(Values values) const override;
  void draw(Values values, Values coefficients, std::vector<double>& drawn) const override;
  std::array<double, 2> range(Values values, Values coefficients) const override;

 private:
  /// One input's Gauss rule within the tensor grid.
  struct Line {
    std::size_t stride;
    std::vector<double> weights;
    std::vector<double> transform;  ///< by degree, then point
  };

  /// `highest` is, for each input, the number of its points less one.
  void add_grids(const std::vector<std::pair<Mode, double>>& highest_and_factor);
  std::vector<std::pair<Point, double>> tensor_grid(const Mode& highest) const;
  double error_along(const Line& line, Values values, std::size_t degrees) const;

  Method method_;
  std::vector<Line> lines_;                    ///< of a tensor grid
  std::vector<std::vector<double>> at_roots_;  ///< under Galerkin, the modes on the smallest grid that resolves them
  mutable std::vector<double> probes_;         ///< each mode at points that are evenly spread in probability
  mutable std::vector<double> coefficients_, spectrum_;
};

}  // namespace skp

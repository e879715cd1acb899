#pragma once

#include <memory>
#include <string>
#include <vector>

#include "skp/stochastic_basis.hpp"

namespace skp {

struct RandomInput {
  std::string name;
  std::shared_ptr<const StochasticBasis> basis;

  /// Its values and their probabilities, if it takes a finite number; otherwise null.
  const QuadratureRule* atoms() const;
  /// The highest degree of its polynomials.
  int highest_degree() const;
  /// Whether the polynomials up to a degree can take any value at each of its own.
  bool complete_at(int degree) const { return atoms() != nullptr && std::ssize(atoms()->points) <= degree + 1; }
};

enum class Method { galerkin, collocation, sparse_grid, quasi_monte_carlo, adaptive };

struct UqCase {
  Method method = Method::galerkin;
  int order = 0;
  int points = 1;
  int level = 0;
  int samples = 1;
  long seed = 0;
  double filter = 0;
  double tolerance = 0.01;
  int max_samples = 0;  ///< until it is given, or chosen for the size of the case
};

/// A place in random space: the standardized value z of each input.
using Point = std::vector<double>;

/// `count` points that are evenly spread in probability, dealt in turn from Sobol sequences under random digital
/// shifts. A longer list starts with a shorter one. One input and one sequence give ascending midpoints instead.
std::vector<Point> spread_points(const std::vector<RandomInput>& inputs, int count, long seed, int sequences);

}  // namespace skp

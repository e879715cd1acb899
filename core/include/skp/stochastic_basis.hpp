#pragma once

#include <span>
#include <vector>

#include "skp/component.hpp"

namespace skp {

struct QuadratureRule {
  std::vector<double> points;   ///< of the standardized variable, ascending
  std::vector<double> weights;  ///< they sum to 1
};

/// One random input: its standardized variable z, the polynomials that are orthonormal under z's distribution, and
/// their Gauss rule. Constructed from (const Parameters&).
///
/// Declare a text parameter `distribution` whose choices are the distributions that the basis can represent. List
/// those for which it is the default in `static constexpr const char* serves`, separated by spaces.
class SKP_API StochasticBasis : public Component {
 public:
  static constexpr Kind kind = Kind::basis;

  /// z p_n = above(n) p_{n+1} + diagonal(n) p_n + above(n − 1) p_{n−1}, with p_0 = 1.
  struct Recurrence {
    double diagonal;
    double above;
  };
  virtual Recurrence recurrence(int degree) const = 0;

  /// The input's value for a standardized value.
  virtual double value(double z) const = 0;

  /// The z below which the given probability lies.
  virtual double quantile(double probability) const = 0;

  /// p_0(z), p_1(z), … to fill `values`.
  void polynomials(double z, std::span<double> values) const;

  /// By default from the recurrence.
  virtual QuadratureRule gauss_rule(int points) const;
};

}  // namespace skp

#pragma once

#include <cmath>
#include <deque>
#include <optional>
#include <vector>

#include "stochastic/inputs.hpp"

namespace skp {

/// One input's nested knots. The first few are a trunk, in which each is the child of the one before. The last of them
/// has a child in every gap, and from there each knot splits its interval, or goes further into a tail:
///
///     trunk               1           0           2
///     level 2       o           o           o           o
///     level 3    o     o     o     o     o     o     o     o
///
/// A knot has a shape: a polynomial in z on its interval, which is 1 at the knot and 0 at the nearest earlier ones. The
/// trunk's interval is the whole line, so a smooth response needs little else. An
/// interpolant is a sum of shapes, each times its surplus: what the earlier ones missed at its knot. Places are
/// measured by the logit of the probability below them, so that the knots reach far into the tails in a few steps.
class Hierarchy {
 public:
  struct Place {
    double z;
    double logit;
  };
  struct Knot {
    Place place;
    Place lower, upper;  ///< the ends of its interval; z is infinite towards a tail
    int parent = -1;
    int level = 0;
    double turn = 0;  ///< from 0 to 1, and irregular: it sets how far from the middle of its interval the knot lies
    std::vector<double> roots{};
    double mean = 1;                             ///< of the shape
    double size = 1;                             ///< the mean of its absolute value
    std::vector<std::optional<int>> children{};  ///< by branch, once they are known

    bool in_trunk() const { return std::isinf(lower.z) && std::isinf(upper.z); }
    bool outermost() const { return std::isinf(lower.z) != std::isinf(upper.z); }
  };

  /// Knot 0 lies `offset` from the mean, in the logit. The trunk has up to five.
  Hierarchy(RandomInput input, double offset, int trunk);

  const Knot& operator[](int knot) const { return knots_[knot]; }
  int branches(int knot) const { return static_cast<int>(knots_[knot].children.size()); }
  /// Branches ascend. Returns −1 if there is no room, or no value of a discrete input.
  int child(int knot, int branch);

  double shape(int knot, double z) const;
  /// The mean of the shape times each polynomial below a degree.
  std::vector<double> projections(int knot, int degrees) const;

 private:
  double z_at(double logit) const;
  double logit_at(double z) const;
  std::optional<Place> place_between(const Place& lower, const Place& upper, double share) const;
  /// The input's distribution within the knot's interval.
  QuadratureRule part_under(const Knot& knot) const;
  void fit_shape(int index);

  RandomInput input_;
  std::deque<Knot> knots_;
  std::vector<Place> trunk_;  ///< in ascending order, between the two tails
};

}  // namespace skp

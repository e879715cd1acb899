#pragma once

#include <functional>
#include <sstream>
#include <string>
#include <vector>

#include "skp/grid.hpp"

namespace skp {

/// The parts in a row, with numbers to three digits.
template <class... Parts>
std::string sentence(const Parts&... parts) {
  std::ostringstream text;
  text.precision(3);
  (text << ... << parts);
  return text.str();
}

/// A bound on the round-off in a function's values. Their own size does not give it, if terms cancel, as in
/// sin² + cos² − 1. It takes some thousands of evaluations.
double noise_of(const std::function<double(double)>& function, const Axis& axis);

/// A function along one axis, at many more points than the axis has cells.
class Trace {
 public:
  /// A maximum or a minimum.
  struct Feature {
    double place;
    double width;   ///< at half its height
    double height;  ///< over the nearer in value of the turning points beside it
    double value;
    bool is_peak;
    bool at_end;          ///< then its width is that with its mirror image
    double lower, upper;  ///< where it has half its height, or the axis ends
  };

  /// Where the function is not finite, it keeps its last value. Changes up to `noise` count as round-off.
  Trace(const std::function<double(double)>& function, double lower, double upper, int points, double noise = 0);

  double range() const { return range_; }
  double steepest_slope() const;
  bool has_jump() const;
  /// In order along the axis. Round-off makes none.
  std::vector<Feature> features() const;

 private:
  std::vector<int> turning_points() const;
  double distance_to_level(int from, int towards, double level) const;

  Axis axis_;
  std::vector<double> values_;
  double range_ = 0;
  double round_off_ = 0;
};

}  // namespace skp

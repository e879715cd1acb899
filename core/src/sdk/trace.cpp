#include "sdk/trace.hpp"

#include <algorithm>

namespace skp {

/// An odd count, off centre, keeps the points away from round numbers, and out of step with any wave in the box.
Trace::Trace(const std::function<double(double)>& function, double lower, double upper, int points)
    : axis_{lower, upper, points | 1} {
  for (int k = 0; k < axis_.cells; ++k) {
    const double value = function(axis_.centre(k) + 0.118034 * axis_.spacing());
    if (std::isfinite(value)) values_.resize(k, values_.empty() ? value : values_.back());
    if (std::isfinite(value)) values_.push_back(value);
  }
  values_.resize(axis_.cells, values_.empty() ? 0 : values_.back());
  const auto [least, most] = std::minmax_element(values_.begin(), values_.end());
  round_off_ = 1e-11 * std::max(std::abs(*least), std::abs(*most));
  range_ = *most - *least > round_off_ ? *most - *least : 0;
}

double Trace::steepest_slope() const {
  double step = 0;
  for (int k = 1; k < axis_.cells; ++k) step = std::max(step, std::abs(values_[k] - values_[k - 1]));
  return step / axis_.spacing();
}

bool Trace::has_jump() const {
  const auto step = [&](int k) { return std::abs(values_[k] - values_[k - 1]); };
  for (int k = 2; k + 1 < axis_.cells; ++k) {
    if (step(k) > 1e-3 * range_ + 5 * (step(k - 1) + step(k + 1))) return true;
  }
  return false;
}

/// Maxima and minima in turn, with the two ends.
std::vector<int> Trace::turning_points() const {
  std::vector<int> turns{0};
  double direction = 0;
  for (int k = 1; k < axis_.cells; ++k) {
    const double change = values_[k] - values_[turns.back()];
    if (change * direction > 0) {
      turns.back() = k;
    } else if (std::abs(change) > round_off_) {
      turns.push_back(k);
      direction = std::copysign(1.0, change);
    }
  }
  return turns;
}

double Trace::distance_to_level(int from, int towards, double level) const {
  const int step = towards > from ? 1 : -1;
  int k = from;
  while (k + step != towards && (values_[k + step] > level) == (values_[from] > level)) k += step;
  return (std::abs(k - from) + (level - values_[k]) / (values_[k + step] - values_[k])) * axis_.spacing();
}

std::vector<Trace::Feature> Trace::features() const {
  const std::vector<int> turns = turning_points();
  std::vector<Feature> found;
  for (std::size_t t = 0; t < turns.size() && turns.size() > 1; ++t) {
    const int here = turns[t], before = turns[t == 0 ? 1 : t - 1], after = turns[t + 1 == turns.size() ? t - 1 : t + 1];
    const double value = values_[here];
    const double height = std::min(std::abs(value - values_[before]), std::abs(value - values_[after]));
    const bool is_peak = value > values_[before], at_end = before == after;
    const double level = value + (is_peak ? -0.5 : 0.5) * height;
    const double to_end = !at_end ? 0 : axis_.spacing() * (0.5 + (t == 0 ? here : axis_.cells - 1 - here));
    const double width = distance_to_level(here, before, level) + distance_to_level(here, after, level) + 2 * to_end;
    found.push_back({axis_.centre(here), width, height, value, is_peak, at_end});
  }
  return found;
}

}  // namespace skp

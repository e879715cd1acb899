#include "sdk/trace.hpp"

#include <algorithm>

namespace skp {

/// Over a ten-thousandth of a cell, the fourth difference of any wave that one might mean vanishes, and that of
/// round-off does not. A difference that is large is a jump, or noise on purpose; so may the few largest of the rest
/// be.
double noise_of(const std::function<double(double)>& function, const Axis& axis) {
  constexpr int points = 1023, outliers = 3;
  const Axis places{axis.lower, axis.upper, points};
  std::vector<double> differences(points);
  for (int k = 0; k < points; ++k) {
    const auto at = [&](int step) {
      return function(places.centre(k) + 0.118034 * places.spacing() + 1e-4 * step * axis.spacing());
    };
    const double value = at(0), difference = std::abs(at(-2) - 4 * at(-1) + 6 * value - 4 * at(1) + at(2));
    if (difference < 1e-7 * std::max(1.0, std::abs(value))) differences[k] = difference;
  }
  std::ranges::nth_element(differences, differences.begin() + outliers, std::greater{});
  return 4 * differences[outliers];
}

/// An odd count, off centre, keeps the points away from round numbers, and out of step with any wave in the box.
Trace::Trace(const std::function<double(double)>& function, double lower, double upper, int points, double noise)
    : axis_{lower, upper, points | 1} {
  for (int k = 0; k < axis_.cells; ++k) {
    const double value = function(axis_.centre(k) + 0.118034 * axis_.spacing());
    if (std::isfinite(value)) values_.resize(k, values_.empty() ? value : values_.back());
    if (std::isfinite(value)) values_.push_back(value);
  }
  values_.resize(axis_.cells, values_.empty() ? 0 : values_.back());
  const auto [least, most] = std::minmax_element(values_.begin(), values_.end());
  round_off_ = std::max(noise, 1e-11 * std::max(std::abs(*least), std::abs(*most)));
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
    const double back = distance_to_level(here, before, level), on = distance_to_level(here, after, level);
    const double place = axis_.centre(here);
    found.push_back({place, back + on + 2 * to_end, height, value, is_peak, at_end, t == 0 ? axis_.lower : place - back,
                     t + 1 == turns.size() ? axis_.upper : place + on});
  }
  return found;
}

}  // namespace skp

#include "stochastic/statistics.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

namespace skp {
namespace {

constexpr std::array probabilities{0.05, 0.5, 0.95};

/// Interpolates between the order statistics, which stand at the probabilities (k + 1/2) / count.
template <class Ordered>
double quantile(double probability, int count, Ordered&& ordered) {
  const double rank = std::clamp(probability * count - 0.5, 0.0, count - 1.0);
  const int below = std::min(static_cast<int>(rank), count - 2);
  const double low = ordered(below);
  return low + (rank - below) * (ordered(below + 1) - low);
}

std::array<double, 3> empirical_quantiles(std::vector<double>& values) {
  std::array<double, 3> result{};
  int settled = 0;  // Ranks are asked for in ascending order, so each selection works on what is left.
  const auto ordered = [&](int rank) {
    if (rank >= settled) std::nth_element(values.begin() + settled, values.begin() + rank, values.end());
    settled = std::max(settled, rank + 1);
    return values[rank];
  };
  for (int k = 0; k < 3; ++k) result[k] = quantile(probabilities[k], static_cast<int>(values.size()), ordered);
  return result;
}

}  // namespace

/// The bound on the variance is Bhatia and Davis's. It also stands in for one that came out negative.
void hold_to_range(Estimate& estimate, double least, double greatest, const Verdict& verdict) {
  if (!verdict.doubtful && !(verdict.non_negative && estimate.mean < 0)) return;
  estimate.mean = std::clamp(estimate.mean, least, greatest);
  estimate.variance = std::min(std::abs(estimate.variance), (greatest - estimate.mean) * (estimate.mean - least));
}

SobolIndices sobol_indices(const Design& design, Values coefficients, int input) {
  double variance = 0;
  SobolIndices shares;
  for (int mode = 1; mode < std::ssize(coefficients); ++mode) {
    const double part = coefficients[mode] * coefficients[mode];
    const int degree = design.mode(mode)[input];
    variance += part;
    if (degree > 0) shares.total += part;
    if (degree > 0 && degree == total_degree(design.mode(mode))) shares.first += part;
  }
  return variance > 0 ? SobolIndices{shares.first / variance, shares.total / variance} : SobolIndices{};
}

const Summary& Summarizer::operator()(const Design& design, Values values, const Verdict& verdict) {
  Summary& s = summary_;
  Estimate estimate = design.moments(values);
  const auto [least, greatest] = std::ranges::minmax(values);
  if (design.has_negative_weights()) hold_to_range(estimate, least, greatest, verdict);
  s.mean = estimate.mean;
  s.deviation = estimate.deviation();
  s.varies = s.deviation > verdict.noise;
  design.project(values, s.coefficients);

  const auto [of_mean, of_variance] = design.standard_errors(values);
  s.mean_error = of_mean;
  s.deviation_error = s.deviation > 0 ? of_variance / (2 * s.deviation) : 0;

  s.quantiles.fill(s.mean);
  if (greatest - least <= verdict.noise) return s;
  design.draw(values, s.coefficients, drawn_);
  s.quantiles = design.draws_curve() ? curve_quantiles() : empirical_quantiles(drawn_);
  restrain_quantiles(design, values, verdict);
  return s;
}

/// A polynomial overshoots where it fits badly. So a quantile lies beyond the samples only as far as the error lets
/// that be believed, and never below zero for a quantity that cannot.
void Summarizer::restrain_quantiles(const Design& design, Values values, const Verdict& verdict) {
  constexpr double overshoot_per_error = 10;
  std::array<double, 3>& quantiles = summary_.quantiles;
  std::array<double, 2> range = design.range(values, summary_.coefficients);
  if (!verdict.doubtful) range = {std::min(range[0], verdict.range[0]), std::max(range[1], verdict.range[1])};
  const auto [least, greatest] = range;
  if (quantiles[0] < least || quantiles[2] > greatest) {
    const double doubt = verdict.doubtful ? HUGE_VAL : overshoot_per_error * design.estimate(values).error;
    for (double& value : quantiles)
      value = std::clamp(value, std::min(least, value + doubt), std::max(greatest, value - doubt));
  }
  for (int k = 2; k >= 0 && verdict.non_negative; --k) {
    if (quantiles[k] < 0) quantiles[k] = std::min(std::max(least, 0.0), k < 2 ? quantiles[k + 1] : HUGE_VAL);
  }
}

/// With one input the probes ascend, so the surrogate is a polygon over probability. Its distribution function is a
/// sum over its monotonic stretches, and is inverted by a bracketing method.
std::array<double, 3> Summarizer::curve_quantiles() {
  const int probes = static_cast<int>(drawn_.size());
  std::array<double, 3> quantiles{};
  runs_.clear();
  for (std::size_t first = 0, last = 1; last < drawn_.size(); ++last) {
    if (last + 1 < drawn_.size() && (drawn_[last + 1] > drawn_[last]) == (drawn_[last] > drawn_[last - 1])) continue;
    runs_.emplace_back(&drawn_[first], last + 1 - first);
    first = last;
  }
  if (runs_.size() == 1) {
    const auto ordered = [&](int rank) { return drawn_[drawn_[1] > drawn_[0] ? rank : probes - 1 - rank]; };
    for (int k = 0; k < 3; ++k) quantiles[k] = quantile(probabilities[k], probes, ordered);
    return quantiles;
  }
  const auto count_below = [&](double level) {
    double count = (drawn_.front() < level ? 0.5 : 0) + (drawn_.back() < level ? 0.5 : 0);
    for (const std::span<const double> run : runs_) {
      const bool rises = run[1] > run[0];
      const std::ptrdiff_t next =
          std::partition_point(run.begin(), run.end(), [&](double value) { return (value < level) == rises; }) -
          run.begin();
      const auto length = static_cast<double>(run.size() - 1);
      const double crossing = next == 0 ? 0
                              : next == std::ssize(run)
                                  ? length
                                  : static_cast<double>(next) - (run[next] - level) / (run[next] - run[next - 1]);
      count += rises ? crossing : length - crossing;
    }
    return count;
  };
  const auto [lowest, highest] = std::minmax_element(drawn_.begin(), drawn_.end());
  const double resolution = 1e-13 * (*highest - *lowest);
  for (int k = 0; k < 3; ++k) {
    const auto excess = [&](double level) { return count_below(level) - probabilities[k] * probes; };
    const auto close = [&](double low, double high) { return high - low <= resolution; };
    std::uintmax_t most_calls = 100;
    // Nothing lies below the lowest, and a plateau may lie at the highest.
    const double at_top = excess(*highest);
    const auto [low, high] =
        at_top <= 0 ? std::pair(*highest, *highest)
                    : boost::math::tools::toms748_solve(excess, *lowest, *highest, -probabilities[k] * probes, at_top,
                                                        close, most_calls);
    quantiles[k] = 0.5 * (low + high);
  }
  return quantiles;
}

}  // namespace skp

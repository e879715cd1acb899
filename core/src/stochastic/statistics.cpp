#include "stochastic/statistics.hpp"

#include <algorithm>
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

SobolIndices sobol_indices(const Design& design, std::span<const double> coefficients, int input) {
  double variance = 0;
  SobolIndices shares;
  for (int mode = 1; mode < design.modes(); ++mode) {
    const double part = coefficients[mode] * coefficients[mode];
    const int degree = design.degrees(mode)[input];
    variance += part;
    if (degree > 0) shares.total += part;
    if (degree > 0 && degree == design.total_degree(mode)) shares.first += part;
  }
  return variance > 0 ? SobolIndices{shares.first / variance, shares.total / variance} : SobolIndices{};
}

Summarizer::Summarizer(const Design& design) : design_(design) {
  summary_.coefficients.resize(design.modes());
  if (design.method() == Method::quasi_monte_carlo || design.modes() == 1) return;
  probe_count_ = design.input_count() == 1 ? 512 : design.modes() > 256 ? 4096 : 16384;
  probes_.resize(static_cast<std::size_t>(probe_count_) * design.modes());
  const std::vector<std::vector<double>> points = design.spread_points(probe_count_, 1, 1);
  for (int k = 0; k < probe_count_; ++k) {
    const std::vector<double> values = design.polynomials(points[k]);
    for (std::size_t mode = 0; mode < values.size(); ++mode) probes_[mode * probe_count_ + k] = values[mode];
  }
}

const Summary& Summarizer::operator()(std::span<const double> values, double scale) {
  Summary& s = summary_;
  // Differences from one sample keep a small deviation beside a large mean accurate.
  double first = 0, second = 0;
  std::fill(s.coefficients.begin(), s.coefficients.end(), 0.0);
  for (int sample = 0; sample < design_.samples(); ++sample) {
    const double difference = values[sample] - values[0];
    first += design_.weight(sample) * difference;
    second += design_.weight(sample) * difference * difference;
    const std::span<const double> row = design_.projection(sample);
    for (std::size_t mode = 0; mode < row.size(); ++mode) s.coefficients[mode] += row[mode] * difference;
  }
  s.coefficients[0] += values[0];
  s.mean = values[0] + first;
  const double variance = second - first * first, noise = round_off_share * std::max(scale, std::abs(s.mean));
  s.deviation = std::sqrt(std::max(variance, 0.0));
  s.varies = s.deviation > noise;
  s.negative_variance = variance < -noise * noise;

  double all = 0, tail = 0;
  for (int mode = 1; mode < design_.modes(); ++mode) {
    all += s.coefficients[mode] * s.coefficients[mode];
    if (design_.total_degree(mode) >= first_tail_degree()) tail += s.coefficients[mode] * s.coefficients[mode];
  }
  // Variance that no mode holds lies in higher degrees still.
  s.tail = s.varies ? (tail + std::max(variance - all, 0.0)) / std::max(variance, all) : 0;

  s.quantiles.fill(s.mean);
  if (design_.method() == Method::quasi_monte_carlo) {
    standard_errors(values);
    drawn_.assign(values.begin(), values.end());
    s.quantiles = empirical_quantiles(drawn_);
  } else if (s.varies && probe_count_ > 0) {
    surrogate_quantiles();
  }
  return s;
}

/// From the scatter of the estimates among the independent sequences.
void Summarizer::standard_errors(std::span<const double> values) {
  constexpr int count = Design::replicates;
  double mean_scatter = 0, variance_scatter = 0;
  for (int replicate = 0; replicate < count; ++replicate) {
    double first = 0, second = 0, size = 0;
    for (std::size_t k = replicate; k < values.size(); k += count, ++size) {
      first += values[k] - summary_.mean;
      second += std::pow(values[k] - summary_.mean, 2);
    }
    mean_scatter += std::pow(first / size, 2);
    variance_scatter += std::pow(second / size - summary_.deviation * summary_.deviation, 2);
  }
  summary_.mean_error = std::sqrt(mean_scatter / (count * (count - 1)));
  summary_.deviation_error =
      summary_.deviation > 0 ? std::sqrt(variance_scatter / (count * (count - 1))) / (2 * summary_.deviation) : 0;
}

/// With one input the probes ascend, so the surrogate is a polygon over probability. Its distribution function is a
/// sum over its monotonic stretches, and is inverted by bisection.
void Summarizer::curve_quantiles() {
  runs_.clear();
  for (std::size_t first = 0, last = 1; last < drawn_.size(); ++last) {
    if (last + 1 < drawn_.size() && (drawn_[last + 1] > drawn_[last]) == (drawn_[last] > drawn_[last - 1])) continue;
    runs_.emplace_back(&drawn_[first], last + 1 - first);
    first = last;
  }
  if (runs_.size() == 1) {
    const auto ordered = [&](int rank) { return drawn_[drawn_[1] > drawn_[0] ? rank : probe_count_ - 1 - rank]; };
    for (int k = 0; k < 3; ++k) summary_.quantiles[k] = quantile(probabilities[k], probe_count_, ordered);
    return;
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
  for (int k = 0; k < 3; ++k) {
    double low = *lowest, high = *highest;
    for (int halving = 0; halving < 44; ++halving) {
      const double middle = 0.5 * (low + high);
      (count_below(middle) < probabilities[k] * probe_count_ ? low : high) = middle;
    }
    summary_.quantiles[k] = 0.5 * (low + high);
  }
}

void Summarizer::surrogate_quantiles() {
  drawn_.assign(probe_count_, 0.0);
  for (std::size_t mode = 0; mode < summary_.coefficients.size(); ++mode) {
    const double coefficient = summary_.coefficients[mode], *column = &probes_[mode * probe_count_];
    for (int k = 0; k < probe_count_; ++k) drawn_[k] += coefficient * column[k];
  }
  if (design_.input_count() == 1) return curve_quantiles();
  summary_.quantiles = empirical_quantiles(drawn_);
}

}  // namespace skp

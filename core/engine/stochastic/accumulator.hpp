#pragma once

#include <span>

#include "parallel/communicator.hpp"
#include "stochastic/statistics.hpp"
#include "support/buffer.hpp"

namespace skp {

/// The mean and deviation of each entry of a large array, and its first `modes` chaos coefficients, gathered a sample
/// at a time. It sums differences from the first sample, which keeps a small deviation accurate.
class Accumulator {
 public:
  Accumulator(const Design& design, std::size_t size, int modes);

  /// `first` marks this rank's first sample, which starts the entry afresh. Threads may add to different entries.
  void add(std::size_t entry, double value, int sample, bool first) {
    if (first) {
      mean_[entry] = value;
      if (design_.samples() > 1) sum_[entry] = squares_[entry] = 0;
      if (bounded_) extremes_[2 * entry] = -(extremes_[2 * entry + 1] = value);
      std::fill_n(coefficients_.data() + entry * modes_, modes_, 0.0);
      return;
    }
    const double difference = value - mean_[entry], weighted = design_.weight(sample) * difference;
    if (difference == 0) return;
    if (bounded_) {
      extremes_[2 * entry] = std::max(extremes_[2 * entry], -value);
      extremes_[2 * entry + 1] = std::max(extremes_[2 * entry + 1], value);
    }
    sum_[entry] += weighted;
    squares_[entry] += weighted * difference;
    for (std::size_t mode = 0; mode < modes_; ++mode)
      coefficients_[entry * modes_ + mode] += design_.projection(sample)[mode] * difference;
  }

  /// Combines the ranks that took the samples in turn. The results are then on their root.
  void finish(const Communicator& members, const std::function<const Verdict&(std::size_t entry)>& verdict);

  std::span<double> mean() const { return mean_.span(); }
  std::span<double> deviation() const { return squares_.span(); }
  std::span<const double> coefficients(std::size_t entry) const {
    return {coefficients_.data() + entry * modes_, modes_};
  }

 private:
  void merge(const Communicator& members);

  const Design& design_;
  std::size_t modes_;
  bool bounded_;
  Buffer<double> mean_, sum_, squares_, coefficients_;
  Buffer<double> extremes_;  ///< if `bounded_`: for each entry the least, negated, and the greatest
};

}  // namespace skp

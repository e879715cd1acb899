#include "stochastic/accumulator.hpp"

#include <algorithm>
#include <cmath>

namespace skp {

Accumulator::Accumulator(const Design& design, std::size_t size, int modes)
    : design_(design),
      modes_(modes),
      bounded_(design.has_negative_weights()),
      mean_(size),
      sum_(size),
      squares_(size),
      coefficients_(size * modes_),
      extremes_(bounded_ ? 2 * size : 0) {}

/// Every rank's sums move to the root's first sample as their origin, and can then be added.
void Accumulator::merge(const Communicator& members) {
  double weight = 0;
  std::vector<double> projection(modes_, 0.0), origin(mean_.span().begin(), mean_.span().end());
  for (int sample = members.rank(); sample < design_.samples(); sample += members.size()) {
    weight += design_.weight(sample);
    for (std::size_t mode = 0; mode < modes_; ++mode) projection[mode] += design_.projection(sample)[mode];
  }
  members.broadcast(origin);
  for (std::size_t entry = 0; entry < mean_.size(); ++entry) {
    const double offset = mean_[entry] - origin[entry];
    squares_[entry] += offset * (2 * sum_[entry] + weight * offset);
    sum_[entry] += weight * offset;
    for (std::size_t mode = 0; mode < modes_; ++mode) coefficients_[entry * modes_ + mode] += projection[mode] * offset;
  }
  for (const Buffer<double>* sums : {&sum_, &squares_, &coefficients_}) members.sum_to_root(sums->span());
  members.max(extremes_.span());
}

void Accumulator::finish(const Communicator& members, const std::function<const Verdict&(std::size_t)>& verdict) {
  if (members.size() > 1) merge(members);
  if (!members.root()) return;
  for (std::size_t entry = 0; entry < mean_.size(); ++entry) {
    if (modes_ > 0) coefficients_[entry * modes_] += mean_[entry];
    if (design_.samples() == 1) continue;
    Estimate estimate{mean_[entry] + sum_[entry], squares_[entry] - sum_[entry] * sum_[entry]};
    if (bounded_) hold_to_range(estimate, -extremes_[2 * entry], extremes_[2 * entry + 1], verdict(entry));
    mean_[entry] = estimate.mean;
    squares_[entry] = estimate.deviation();
  }
}

}  // namespace skp

#include "stochastic/accumulator.hpp"

#include <algorithm>
#include <cmath>

namespace skp {

Accumulator::Accumulator(const Design& design, std::size_t size, bool with_coefficients)
    : design_(design),
      modes_(with_coefficients ? design.modes() : 0),
      mean_(size),
      sum_(size),
      squares_(size),
      coefficients_(size * modes_) {}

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
}

void Accumulator::finish(const Communicator& members) {
  if (members.size() > 1) merge(members);
  for (std::size_t entry = 0; entry < mean_.size(); ++entry) {
    if (modes_ > 0) coefficients_[entry * modes_] += mean_[entry];
    if (design_.samples() == 1) continue;
    mean_[entry] += sum_[entry];
    squares_[entry] = std::sqrt(std::max(squares_[entry] - sum_[entry] * sum_[entry], 0.0));
  }
}

}  // namespace skp

#include "stochastic/modes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace skp {
namespace {

/// Appends every list of `length` non-negative integers that continues `start` and adds `sum` to it.
void compositions(int length, int sum, Mode& start, std::vector<Mode>& all) {
  if (std::ssize(start) == length) {
    if (sum == 0) all.push_back(start);
    return;
  }
  for (int part = sum; part >= (std::ssize(start) + 1 == length ? sum : 0); --part) {
    start.push_back(part);
    compositions(length, sum - part, start, all);
    start.pop_back();
  }
}

}  // namespace

int total_degree(const Mode& mode) { return std::accumulate(mode.begin(), mode.end(), 0); }

double binomial(int n, int k) {
  double result = 1;
  for (int i = 1; i <= k; ++i) result = result * (n - k + i) / i;
  return std::round(result);
}

std::vector<Mode> modes_of_degree(int inputs, int lowest, int highest) {
  std::vector<Mode> all;
  Mode start;
  for (int sum = std::max(lowest, 0); sum <= highest; ++sum) compositions(inputs, sum, start, all);
  return all;
}

void add_likely_modes(std::vector<Mode>& modes, int count, const std::function<bool(const Mode&)>& allowed) {
  const std::set<Mode> present(modes.begin(), modes.end());
  std::set<std::pair<int, Mode>> waiting{{1, modes.front()}};
  while (!waiting.empty() && std::ssize(modes) < count) {
    auto [rank, mode] = std::move(waiting.extract(waiting.begin()).value());
    if (!present.contains(mode)) modes.push_back(mode);
    for (int& degree : mode) {
      ++degree;
      if (allowed(mode)) waiting.emplace(rank / degree * (degree + 1), mode);
      --degree;
    }
  }
}

}  // namespace skp

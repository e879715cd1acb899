#include "parallel/team.hpp"

#include <algorithm>
#include <cmath>
#include <thread>
#include <utility>

#ifdef __x86_64__
#include <pmmintrin.h>
#endif

namespace skp {

void flush_denormals() {
#ifdef __x86_64__
  _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#endif
}

int default_threads(int ranks_on_machine) {
  const int share = static_cast<int>(std::thread::hardware_concurrency()) / ranks_on_machine;
  return std::max(1, std::min(omp_get_max_threads(), share));
}

Team::Team(int threads) : workers_(threads), starts_(threads + 1, 1.0), failures_(threads) {
  for (int index = 0; index < threads; ++index) {
    workers_[index].index = index;
    starts_[index] = static_cast<double>(index) / threads;
  }
}

/// Short loops are split evenly. In the others no run is empty, since a share is at least half of an even one.
long Team::first_of(int thread, long count) const {
  return count < 4L * size() ? count * thread / size() : std::lround(starts_[thread] * static_cast<double>(count));
}

void Team::rebalance() {
  const auto speed = [&](int thread, double start) {
    return (starts_[thread + 1] - start) / (workers_[thread].busy_seconds + 1e-9);
  };
  double total = 0;
  for (int thread = 0; thread < size(); ++thread) total += speed(thread, starts_[thread]);
  // A small move each time rides out the noise of a single step.
  constexpr double move = 0.1;
  double old_start = 0, sum = 0;
  for (int thread = 0; thread + 1 < size(); ++thread) {
    sum += speed(thread, old_start) / total;
    old_start = starts_[thread + 1];
    const double even = (thread + 1.0) / size(), slack = 0.25 / size();
    starts_[thread + 1] = std::clamp(old_start + move * (sum - old_start), even - slack, even + slack);
  }
  for (Worker& worker : workers_) worker.busy_seconds = 0;
}

void Team::rethrow_first() {
  std::exception_ptr first;
  for (std::exception_ptr& failure : failures_) {
    if (const std::exception_ptr thrown = std::exchange(failure, nullptr); !first) first = thrown;
  }
  if (first) std::rethrow_exception(first);
}

}  // namespace skp

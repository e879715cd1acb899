#include "parallel/team.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/allocation.hpp"
#include "support/crash.hpp"
#include "support/error.hpp"

#ifdef __x86_64__
#include <pmmintrin.h>
#endif

namespace skp {
namespace {

/// How long a thread looks for the next loop, or for the end of this one, before it sleeps. A sleeper takes some 50 µs
/// to wake, half of a small case's loop; these span the serial work between loops, and the spread of their shares.
constexpr double seconds_between_loops = 300e-6, seconds_within_loop = 100e-6;

}  // namespace

void flush_denormals() {
#ifdef __x86_64__
  _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#endif
}

int default_threads(int processes) { return std::max(1, Allocation::of({}).threads / processes); }

Team::Team(int threads) : workers_(threads), starts_(threads + 1, 1.0), shares_(threads) {
  for (int index = 0; index < threads; ++index) {
    workers_[index].index = index;
    starts_[index] = static_cast<double>(index) / threads;
  }
  try {
    for (int thread = 1; thread < threads; ++thread) threads_.emplace_back([this, thread] { serve(thread); });
  } catch (const std::exception& error) {
    dismiss();
    throw bad_input("cannot start " + std::to_string(threads) + " threads (" + error.what() + "); lower --threads");
  }
}

Team::~Team() { dismiss(); }

void Team::dismiss() {
  dismissed_ = true;
  wake(loop_started_);
  for (std::thread& thread : threads_) thread.join();
}

/// A thread that holds the mutex may have seen the old state, and is about to sleep.
void Team::wake(std::condition_variable& sleepers) {
  const std::lock_guard lock(sleep_);
  sleepers.notify_all();
}

void Team::serve(int thread) {
  prepare_thread_for_crash();
  flush_denormals();
  for (unsigned seen = 0; !dismissed_;) {
    const auto started = [&] { return loops_ != seen || dismissed_; };
    for (const Stopwatch idle; !started() && idle.seconds() < seconds_between_loops;) std::this_thread::yield();
    if (!started()) {
      std::unique_lock lock(sleep_);
      loop_started_.wait(lock, started);
    }
    seen = loops_;
    take(thread);
  }
}

void Team::take(int share) {
  if (!shares_[share].waiting || !shares_[share].waiting.exchange(false)) return;
  const Stopwatch stopwatch;
  try {
    (*run_)(first_of(share, count_), first_of(share + 1, count_), workers_[share]);
  } catch (...) {
    shares_[share].failure = std::current_exception();
  }
  workers_[share].busy_seconds += stopwatch.seconds();
  if (--unfinished_ == 0) wake(loop_finished_);
}

void Team::share_out(long count, const Run& run) {
  flush_denormals();
  run_ = &run;
  count_ = count;
  unfinished_ = size();
  for (Share& share : shares_) share.waiting = true;
  ++loops_;
  wake(loop_started_);
  for (int share = 0; share < size(); ++share) take(share);

  // The whole run waits for this thread, so it does not yield: it might get its core back only after milliseconds.
  const auto finished = [&] { return unfinished_ == 0; };
  for (const Stopwatch idle; !finished();) {
    if (idle.seconds() < seconds_within_loop) continue;
    std::unique_lock lock(sleep_);
    loop_finished_.wait(lock, finished);
  }
  std::exception_ptr first;
  for (Share& share : shares_) {
    if (share.failure && !first) first = share.failure;
    if (share.failure) share.failure = nullptr;
  }
  if (first) std::rethrow_exception(first);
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

}  // namespace skp

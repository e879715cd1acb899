#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "skp/workspace.hpp"
#include "support/stopwatch.hpp"

namespace skp {

/// Makes this thread treat denormal numbers as zero. The far tails of f are full of them, and they are slow.
void flush_denormals();

/// The threads for each of so many processes that share this one's cores.
int default_threads(int processes);

/// Some threads, each with its scratch memory. The one that calls `for_each` is the first of them.
///
/// The cores may be shared with other work. So a waiting thread offers its core to others, and the caller takes over
/// the share of any thread that has not started on it.
class Team {
 public:
  struct alignas(128) Worker {  // Each writes its own all the time, so they share no cache line.
    int index = 0;
    double busy_seconds = 0;
    Workspace workspace;
  };

  explicit Team(int threads);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  /// Where a thread's run of indices starts. The runs keep their places from loop to loop, and so their data in cache.
  long first_of(int thread, long count) const;

  /// Gives a thread that has been slower a smaller share, since cores are often shared, or unequal.
  void rebalance();

  int size() const { return static_cast<int>(workers_.size()); }

  /// Calls `body(index, worker)` for each index below `count`; a worker takes one run of consecutive indices. If
  /// bodies throw, the exception of the lowest index is rethrown, whatever the number of threads.
  template <class Body>
  void for_each(long count, Body&& body) {
    const auto run = [&](long first, long end, Worker& worker) {
      for (long index = first; index < end; ++index) body(static_cast<int>(index), worker);
    };
    if (size() == 1 || count == 1) return run(0, count, workers_[0]);
    share_out(count, std::cref(run));
  }

 private:
  using Run = std::function<void(long first, long end, Worker&)>;
  struct alignas(128) Share {
    std::atomic<bool> waiting = false;  ///< for a thread to take it
    std::exception_ptr failure;
  };

  void share_out(long count, const Run& run);
  /// Does a share of the present loop, unless another thread has taken it.
  void take(int share);
  void serve(int thread);
  void wake(std::condition_variable& sleepers);
  void dismiss();

  std::vector<Worker> workers_;
  std::vector<double> starts_;  ///< of each thread's share, and last 1
  std::vector<Share> shares_;
  std::vector<std::thread> threads_;
  const Run* run_ = nullptr;
  long count_ = 0;
  std::atomic<unsigned> loops_ = 0;  ///< started so far
  std::atomic<int> unfinished_ = 0;
  std::atomic<bool> dismissed_ = false;
  std::mutex sleep_;
  std::condition_variable loop_started_, loop_finished_;
};

}  // namespace skp

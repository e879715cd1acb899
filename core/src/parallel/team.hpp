#pragma once

#include <omp.h>

#include <exception>
#include <vector>

#include "skp/workspace.hpp"
#include "support/stopwatch.hpp"

namespace skp {

/// Makes this thread treat denormal numbers as zero. The far tails of f are full of them, and they are slow.
void flush_denormals();

/// The cores that this process may use, given how many ranks share the machine.
int default_threads(int ranks_on_machine);

/// Some threads, each with its scratch memory.
class Team {
 public:
  struct alignas(128) Worker {  // Each writes its own all the time, so they share no cache line.
    int index = 0;
    double busy_seconds = 0;
    Workspace workspace;
  };

  explicit Team(int threads);

  /// Where a thread's run of indices starts. The runs keep their places from loop to loop, and so their data in cache.
  long first_of(int thread, long count) const;

  /// Gives a thread that has been slower a smaller share, since cores are often shared, or unequal.
  void rebalance();

  int size() const { return static_cast<int>(workers_.size()); }

  /// Calls `body(index, worker)` for each index below `count`; a thread takes one run of consecutive indices. If
  /// bodies throw, the exception of the lowest index is rethrown, whatever the number of threads.
  template <class Body>
  void for_each(long count, Body&& body) {
    if (size() == 1 || count == 1) {
      for (long index = 0; index < count; ++index) body(static_cast<int>(index), workers_[0]);
      return;
    }
#pragma omp parallel num_threads(size())
    {
      flush_denormals();
      for (int thread = omp_get_thread_num(); thread < size(); thread += omp_get_num_threads()) {
        const Stopwatch stopwatch;
        try {
          for (long index = first_of(thread, count), end = first_of(thread + 1, count); index < end; ++index) {
            body(static_cast<int>(index), workers_[thread]);
          }
        } catch (...) {
          failures_[thread] = std::current_exception();
        }
        workers_[thread].busy_seconds += stopwatch.seconds();
      }
    }
    rethrow_first();
  }

 private:
  void rethrow_first();

  std::vector<Worker> workers_;
  std::vector<double> starts_;  ///< of each thread's share, and last 1
  std::vector<std::exception_ptr> failures_;
};

}  // namespace skp

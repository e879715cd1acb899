#pragma once

#include <omp.h>

#include <exception>
#include <vector>

#include "skp/workspace.hpp"

namespace skp {

/// Makes this thread treat denormal numbers as zero. The far tails of f are full of them, and they are slow.
void flush_denormals();

/// The cores that this process may use, given how many ranks share the machine.
int default_threads(int ranks_on_machine);

/// Some threads, each with its scratch memory.
class Team {
 public:
  struct Worker {
    int index = 0;
    Workspace workspace;
  };

  explicit Team(int threads) : workers_(threads), failures_(threads) {
    for (int index = 0; index < threads; ++index) workers_[index].index = index;
  }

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
      const int thread = omp_get_thread_num(), threads = omp_get_num_threads();
      try {
        for (long index = count * thread / threads; index < count * (thread + 1) / threads; ++index) {
          body(static_cast<int>(index), workers_[thread]);
        }
      } catch (...) {
        failures_[thread] = std::current_exception();
      }
    }
    rethrow_first();
  }

 private:
  void rethrow_first();

  std::vector<Worker> workers_;
  std::vector<std::exception_ptr> failures_;
};

}  // namespace skp

#include "parallel/team.hpp"

#include <algorithm>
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

void Team::rethrow_first() {
  std::exception_ptr first;
  for (std::exception_ptr& failure : failures_) {
    if (const std::exception_ptr thrown = std::exchange(failure, nullptr); !first) first = thrown;
  }
  if (first) std::rethrow_exception(first);
}

}  // namespace skp

#pragma once

#include <string>
#include <vector>

#include "skp/api.hpp"

namespace skp {

/// The instruction sets that the kernels were built for and this processor runs, best first.
SKP_API std::vector<std::string> vector_targets();

/// The one in use: the best, unless another was selected.
SKP_API std::string vector_target();

/// Selects one of `vector_targets()` for the whole process. Call it while no kernel runs.
SKP_API void select_vector_target(const std::string& name);

namespace detail {

/// The doubles in a register of the target in use, if that is wider than the compiler's default; else 0.
SKP_API extern int wide_register;

template <class Work>
[[gnu::flatten, gnu::noinline]] auto with_default(Work& work) {
  return work();
}
#ifdef __x86_64__
template <class Work>
[[gnu::flatten, gnu::noinline, gnu::target("avx2")]] auto with_avx2(Work& work) {
  return work();
}
template <class Work>
[[gnu::flatten, gnu::noinline, gnu::target("avx512f,avx512dq,avx512vl,avx512bw")]] auto with_avx512(Work& work) {
  return work();
}
#endif

}  // namespace detail

/// Returns `work()`, compiled for the vector target in use, together with all that it calls in the same source file and
/// in headers. Other code is compiled for the oldest processors. The results are the same to the last bit.
template <class Work>
auto vectorized(Work&& work) {
#if !defined(__OPTIMIZE__) || defined(__SANITIZE_ADDRESS__)
  return work();  // These builds would only take longer.
#else
#ifdef __x86_64__
  if (detail::wide_register == 8) return detail::with_avx512(work);
  if (detail::wide_register == 4) return detail::with_avx2(work);
#endif
  return detail::with_default(work);
#endif
}

}  // namespace skp

#include "sdk/kernels/lanes.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/lanes.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

void move_lanes(const Pack* from, int sense, const double* entering, std::size_t count, Pack* to) {
  const int open = sense > 0 ? lanes - 1 : 0;
  const Pack index = [] {
    Pack all;
    for (int lane = 0; lane < lanes; ++lane) all[lane] = lane;
    return all;
  }();
  // The load for one pack would reach beyond the array.
  const std::size_t edge = sense > 0 ? count - 1 : 0, first = sense > 0 ? 0 : 1;
  for (int lane = 0; lane < lanes; ++lane) to[edge][lane] = lane == open ? entering[edge] : from[edge][lane + sense];
  const auto* values = reinterpret_cast<const double*>(from);
  for (std::size_t k = first; k < first + count - 1; ++k) {
    for (Slice at; at; ++at) {
      const Real moved = hn::LoadU(Tag{}, values + (static_cast<std::ptrdiff_t>(k * lanes) + at.lane + sense));
      at.set(to[k], where(abs(at(index) - open) > 0, moved, entering[k]));
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(move_lanes);

void move_by_a_lane(const Pack* from, int sense, const double* entering, std::size_t count, Pack* to) {
  HWY_DYNAMIC_DISPATCH(move_lanes)(from, sense, entering, count, to);
}

}  // namespace skp
#endif

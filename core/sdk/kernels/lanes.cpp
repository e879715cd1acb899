#include "sdk/kernels/lanes.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/lanes.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

void move_lanes(const Pack* from, int shift, const std::array<const double*, lanes>& entering, std::size_t count,
                Pack* to) {
  const int first_open = shift > 0 ? std::max(lanes - shift, 0) : 0,
            end_open = shift > 0 ? lanes : std::min(-shift, lanes);
  Pack index;
  for (int lane = 0; lane < lanes; ++lane) index[lane] = lane;
  // The load for one pack would reach beyond the array.
  const std::size_t edge = shift > 0 ? count - 1 : 0, first = shift > 0 ? 0 : 1;
  for (int lane = 0; lane < lanes; ++lane)
    to[edge][lane] = lane >= first_open && lane < end_open ? entering[lane][edge] : from[edge][lane + shift];
  const auto* values = reinterpret_cast<const double*>(from);
  const auto move = [&](auto&& enter) HWY_ATTR {
    for (std::size_t k = first; k < first + count - 1; ++k) {
      for (Slice at; at; ++at) {
        const auto place = static_cast<std::ptrdiff_t>(k * lanes) + at.lane + std::clamp(shift, -lanes, lanes);
        at.set(to[k], enter(at(index), k, hn::LoadU(Tag{}, values + place)));
      }
    }
  };
  const auto into = [&](Real lanes_at, int lane, const double* numbers, std::size_t k, Real moved)
                        HWY_ATTR { return where(abs(lanes_at - lane) > 0, moved, numbers[k]); };
  if (end_open - first_open == 1) {
    const double* only = entering[first_open];
    return move([&](Real lanes_at, std::size_t k, Real moved)
                    HWY_ATTR { return into(lanes_at, first_open, only, k, moved); });
  }
  move([&](Real lanes_at, std::size_t k, Real moved) HWY_ATTR {
    for (int lane = first_open; lane < end_open; ++lane) moved = into(lanes_at, lane, entering[lane], k, moved);
    return moved;
  });
}

void rotate(const Pack* from, int shift, std::size_t count, Pack* to) {
  std::array<std::int64_t, lanes> source{};
  for (int lane = 0; lane < lanes; ++lane) source[lane] = ((lane + shift) % lanes + lanes) % lanes;
  if constexpr (width == lanes) {
    const auto indices = hn::SetTableIndices(Tag{}, source.data());
    for (std::size_t k = 0; k < count; ++k) Slice{}.set(to[k], hn::TableLookupLanes(Slice{}(from[k]).raw, indices));
  } else {
    for (std::size_t k = 0; k < count; ++k) {
      for (int lane = 0; lane < lanes; ++lane) to[k][lane] = from[k].lane[source[lane]];
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(move_lanes);
HWY_EXPORT(rotate);

void rotate_lanes(const Pack* from, int shift, std::size_t count, Pack* to) {
  HWY_DYNAMIC_DISPATCH(rotate)(from, shift, count, to);
}

void move_across_lanes(const Pack* from, int shift, const std::array<const double*, lanes>& entering, std::size_t count,
                       Pack* to) {
  HWY_DYNAMIC_DISPATCH(move_lanes)(from, shift, entering, count, to);
}

}  // namespace skp
#endif

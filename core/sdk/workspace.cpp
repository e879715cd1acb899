#include "skp/workspace.hpp"

#include <algorithm>

namespace skp {

std::span<Pack> Workspace::take(std::size_t count) {
  while (mark_.chunk < chunks_.size() && mark_.used + count > chunks_[mark_.chunk].size) {
    mark_ = {mark_.chunk + 1, 0};
  }
  if (mark_.chunk == chunks_.size()) {
    constexpr std::size_t smallest_chunk = 16384;
    const std::size_t size = std::max(count, smallest_chunk);
    chunks_.push_back({std::make_unique_for_overwrite<Pack[]>(size), size});
  }
  const std::span<Pack> packs(chunks_[mark_.chunk].packs.get() + mark_.used, count);
  mark_.used += count;
  return packs;
}

}  // namespace skp

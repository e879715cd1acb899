#include "skp/workspace.hpp"

#include <algorithm>

namespace skp {

void Workspace::find_room(std::size_t count) {
  while (mark_.chunk < chunks_.size() && mark_.used + count > chunks_[mark_.chunk].size) {
    mark_ = {mark_.chunk + 1, 0};
  }
  if (mark_.chunk == chunks_.size()) {
    constexpr std::size_t smallest_chunk = 16384;
    const std::size_t size = std::max(count, smallest_chunk);
    chunks_.push_back({std::make_unique_for_overwrite<Pack[]>(size), size});
  }
}

}  // namespace skp

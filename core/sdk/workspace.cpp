#include "skp/workspace.hpp"

#include <algorithm>

namespace skp {

void Workspace::find_room(std::size_t count) {
  const auto end_of = [](const Chunk& chunk) { return chunk.packs.get() + chunk.size; };
  const auto unused = end_ == nullptr ? chunks_.begin() : std::ranges::find(chunks_, end_, end_of) + 1;
  auto chunk = std::find_if(unused, chunks_.end(), [&](const Chunk& one) { return one.size >= count; });
  if (chunk == chunks_.end()) {
    constexpr std::size_t smallest_chunk = 16384;
    const std::size_t size = std::max(count, smallest_chunk);
    chunk = chunks_.insert(chunk, {std::make_unique_for_overwrite<Pack[]>(size), size});
  }
  next_ = chunk->packs.get();
  end_ = end_of(*chunk);
}

}  // namespace skp

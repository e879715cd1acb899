#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "skp/pack.hpp"

namespace skp {

/// One thread's scratch memory. It grows during the first step and is reused from then on.
class SKP_API Workspace {
  friend class Scratch;

  struct Chunk {
    std::unique_ptr<Pack[]> packs;
    std::size_t size = 0;
  };
  struct Mark {
    std::size_t chunk = 0;
    std::size_t used = 0;
  };

  std::span<Pack> take(std::size_t count) {
    if (mark_.chunk == chunks_.size() || mark_.used + count > chunks_[mark_.chunk].size) find_room(count);
    mark_.used += count;
    return {chunks_[mark_.chunk].packs.get() + mark_.used - count, count};
  }
  void find_room(std::size_t count);

  std::vector<Chunk> chunks_;
  Mark mark_;
};

/// Borrows arrays from a workspace, and returns them all when it goes out of scope.
class Scratch {
 public:
  explicit Scratch(Workspace& workspace) : workspace_(workspace), start_(workspace.mark_) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { workspace_.mark_ = start_; }

  /// `count` uninitialized elements of a plain type.
  template <class Element = Pack>
  std::span<Element> take(std::size_t count) {
    const std::size_t packs = (count * sizeof(Element) + sizeof(Pack) - 1) / sizeof(Pack);
    return {reinterpret_cast<Element*>(workspace_.take(packs).data()), count};
  }

 private:
  Workspace& workspace_;
  Workspace::Mark start_;
};

}  // namespace skp

#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>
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
  std::span<Pack> take(std::size_t count) {
    if (count > static_cast<std::size_t>(end_ - next_)) find_room(count);
    return {std::exchange(next_, next_ + count), count};
  }
  void find_room(std::size_t count);

  // What is free of the present chunk. Side by side the two would be read as one, which stalls after a write to either.
  Pack* next_ = nullptr;
  std::vector<Chunk> chunks_;
  Pack* end_ = nullptr;
};

/// Borrows arrays from a workspace, and returns them all when it goes out of scope.
class Scratch {
 public:
  explicit Scratch(Workspace& workspace) : workspace_(workspace), next_(workspace.next_), end_(workspace.end_) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    workspace_.next_ = next_;
    workspace_.end_ = end_;
  }

  /// `count` uninitialized elements of a plain type.
  template <class Element = Pack>
  std::span<Element> take(std::size_t count) {
    const std::size_t packs = (count * sizeof(Element) + sizeof(Pack) - 1) / sizeof(Pack);
    return {reinterpret_cast<Element*>(workspace_.take(packs).data()), count};
  }

 private:
  Workspace& workspace_;
  Pack *next_, *end_;
};

}  // namespace skp

#pragma once

#include <span>

#include "skp/chaos.hpp"

namespace skp {

/// Records that consist of Packs alone, as one layer each. They must lie in an array of Packs, as a Scratch's do.
template <class Record>
Layers as_layers(std::span<Record> records) {
  static_assert(sizeof(Record) % sizeof(Pack) == 0);
  return {reinterpret_cast<Pack*>(records.data()), sizeof(Record) / sizeof(Pack)};
}

inline Layers as_layers(std::span<Pack> values) { return {values.data(), 1}; }

/// Moments that start each of so many layers.
struct ConservedPoints {
  Layers layers;
  int count;

  Conserved& operator[](int point) const { return *reinterpret_cast<Conserved*>(layers[point]); }
};

}  // namespace skp

#pragma once

#include <skp/binary_collisions.hpp>

#include "deviation.hpp"
#include "resampling.hpp"
#include "rosenbluth.hpp"

namespace landau {

/// What all cells share: the species' lattices, and for each pair the one on which they meet.
struct Setting {
  Setting(const skp::Plasma& system, const skp::BinaryCollisions& coulomb);

  /// One species' potential on one lattice, and the species that feel it there.
  struct Meeting {
    int source;
    std::shared_ptr<const Rosenbluth> potential;
    Resampling from_source;
    std::vector<std::pair<int, Resampling>> targets{};
  };

  /// How much of a pair's exchange is taken from the first one's equation. The coarser grid holds the whole encounter,
  /// and the finer one only a corner of it.
  double say(int a, int b) const;

  const skp::Plasma& plasma;
  const skp::BinaryCollisions& law;
  std::vector<Lattice> lattices;
  std::vector<Meeting> meetings;
};

/// One species in one cell.
struct Population {
  Gas gas;
  Values deviation;       ///< f − M
  Triple acceleration{};  ///< by the forces
  Triple drift{};         ///< the part of it that f has not been shifted by
};

/// Advances all species in one cell of the mesh.
void collide_in_cell(const Setting& setting, std::span<Population> populations, double dt, skp::Workspace& workspace);

}  // namespace landau

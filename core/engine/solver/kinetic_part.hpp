#pragma once

#include "grid/subdomain.hpp"
#include "solver/model.hpp"

namespace skp {

/// Where a member has f: for these species, on this rectangle of the mesh. Everything else is a fluid.
struct KineticPart {
  SpeciesSet species = 0;
  Subdomain cells{{0, 0}, {0, 0}};

  /// On the whole mesh.
  static KineticPart of(const Plasma& plasma, SpeciesSet species = ~0U);

  bool operator==(const KineticPart&) const = default;
  bool empty() const { return species == 0; }
  bool has(int s) const { return (species & species_bit(s)) != 0; }
  bool spans(const Mesh& mesh) const { return cells == Subdomain::whole(mesh); }

  /// The least part that holds both.
  KineticPart with(const KineticPart& other) const;
  bool covers(const KineticPart& other) const { return with(other) == *this; }
  /// With so many more cells on each side. It goes on to an end of the mesh that it then comes close to, and around a
  /// periodic axis.
  KineticPart widened(const Mesh& mesh, int margin) const;
  /// Of all species and cells.
  double share(const Plasma& plasma) const;
};

/// How a member stands on the fluid path.
struct Path {
  KineticPart now;
  KineticPart next;      ///< what its next step is to find
  KineticPart needed{};  ///< at any review in the last `time`
  double time = 0;

  /// As numbers, to be stored with the state.
  static constexpr std::size_t size = 16;
  static Path read(std::span<const double> numbers);
  void write(std::span<double> numbers) const;
};

/// One rank's share of an array that transport moves: the kinetic part, or the fluid around it.
struct Region {
  /// The fluid covers the whole mesh. Within the kinetic part, it only holds that one's moments.
  static Region fluid(const Model& model, const Subdomain& local);
  static Region kinetic(const Model& model, const Subdomain& local, const KineticPart& part);

  bool is_kinetic = false;
  Subdomain extent;  ///< over all ranks
  Subdomain cells;
  FluidRows fluids;
  BatchArray array;  ///< see `Pencil::has_current` and `has_acceleration` for its spare rows

  /// The size of a halo plane across an axis, in doubles.
  std::size_t plane_size(int axis) const {
    return array.batch_size() * (axis == 0 ? cells.cells[1] : cells.columns() * lanes);
  }
};

}  // namespace skp

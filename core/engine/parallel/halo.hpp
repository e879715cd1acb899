#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "parallel/decomposition.hpp"
#include "parallel/team.hpp"
#include "support/buffer.hpp"

namespace skp {

/// The planes beyond `fixed` boundaries and walls, by side. They are recorded at the start.
struct Inflow {
  std::array<std::span<double>, 2> plane;
};

/// The ghost planes on both sides of this rank's subdomain along one axis. A plane is the data of all cells with one
/// index along that axis. Each ghost has a source plane, found through the boundary conditions, on this rank or any
/// other; so the halo may be wider than a neighbour.
class Halo {
 public:
  /// The planes are those of the rectangle `extent`, of which this rank has a part. `ends` says how it goes on.
  Halo(const Decomposition& decomposition, const Subdomain& extent, int axis, std::array<Boundary, 2> ends, int width,
       std::size_t plane_size);

  int width() const { return width_; }

  /// The ghost at a local index below 0 or beyond the last. Further out than the halo reaches, the outermost.
  double* plane(int index) const {
    const int ghost = index < 0 ? std::max(index + width_, 0) : width_ + std::min(index - cells_, width_ - 1);
    return ghosts_.data() + ghost * plane_size_;
  }

  enum class Fixed { record, replay };

  /// Fills the ghosts. `pack(local index, plane)` writes a source plane, `admit(inflow, plane, side)` overwrites what
  /// enters through a `fixed` boundary, and `mirror(plane)` turns a plane into its reflection in a wall.
  template <class PackPlane, class Admit, class Mirror>
  void fill(Team& team, const Inflow& inflow, Fixed fixed, PackPlane&& pack, Admit&& admit, Mirror&& mirror) const {
    team.for_each(std::ssize(packed_), [&](int k, Team::Worker&) { pack(packed_[k].first, packed_[k].second); });
    space_.exchange(sends_, receives_);
    for (int ghost = 0; ghost < 2 * width_; ++ghost) {
      double* values = ghosts_.data() + ghost * plane_size_;
      const Source& source = sources_[ghost];
      if (source.fixed_side >= 0) {
        double* kept = inflow.plane[source.fixed_side].data();
        if (fixed == Fixed::record) std::copy_n(values, plane_size_, kept);
        admit(kept, values, source.fixed_side);
      }
      if (source.mirrored) mirror(values);
    }
  }

 private:
  struct Source {
    int cell;
    bool mirrored = false;
    int fixed_side = -1;
  };
  static Source trace(int cells, std::array<Boundary, 2> ends, int cell);

  Communicator space_;
  int width_;
  int cells_;
  std::size_t plane_size_;
  Buffer<double> ghosts_, outgoing_;
  std::vector<Source> sources_;
  std::vector<std::pair<int, double*>> packed_;
  std::vector<Communicator::Transfer> sends_, receives_;
};

}  // namespace skp

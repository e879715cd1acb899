#pragma once

#include <vector>

#include "lattice.hpp"

namespace landau {

/// A lattice on which two species can meet: as coarse as the coarser of their own, and wide enough for both.
Lattice common_lattice(const Lattice& one, const Lattice& other);

/// Between a species' own lattice and a common one, by Lagrange's polynomials on six points of the latter.
class Resampling {
 public:
  Resampling(const Lattice& own, const Lattice& common);

  bool is_identity() const { return own_ == common_; }
  /// The values of a smooth function at the species' points.
  void interpolate(ConstValues common, Values own, skp::Workspace& workspace) const;
  /// The transpose, for a density. It keeps the moments up to the fifth, however narrow the species is.
  void spread(ConstValues own, Values common, skp::Workspace& workspace) const;

 private:
  struct Term {
    int own, common;
    double weight;
  };

  void apply(ConstValues from, Values to, bool to_own, skp::Workspace& workspace) const;

  Lattice own_, common_;
  std::array<std::vector<Term>, 3> terms_;
};

}  // namespace landau

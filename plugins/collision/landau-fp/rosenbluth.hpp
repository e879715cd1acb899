#pragma once

#include <memory>

#include "fourier.hpp"

namespace landau {

/// Rosenbluth's potential G(v) = ∫ |v − w| f(w) dw on a lattice, as a convolution that is padded with zeros.
class Rosenbluth {
 public:
  /// All samples with this lattice share one.
  static std::shared_ptr<const Rosenbluth> on(const Lattice& lattice);
  explicit Rosenbluth(const Lattice& lattice);

  const Lattice& lattice() const { return lattice_; }
  /// D = ∇∇G and A = ∇∇²G, to fourth order.
  void differentiate(ConstValues f, const Coefficients& result, skp::Workspace& workspace) const;

 private:
  /// G reaches this far beyond the lattice, for two differences in turn.
  static constexpr int margin = 4;

  void convolve(ConstValues f, Values potential, skp::Workspace& workspace) const;
  void convolve_plane(Split plane, int kz, skp::Workspace& workspace) const;

  Lattice lattice_;
  Shape wide_;  ///< with the margins
  std::array<ColumnTransform, 3> transform_;
  std::vector<double> spectrum_;  ///< of |v|, which is real and even: by kz up to the middle, then kx, then ky
};

}  // namespace landau

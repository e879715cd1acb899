#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "skp/moments.hpp"

namespace skp {

/// An array for each chaos mode, or for each quadrature point, `stride` packs apart.
struct Layers {
  Pack* first = nullptr;
  std::size_t stride = 0;

  Pack* operator[](int layer) const { return first + layer * stride; }
  Layers operator+(std::size_t offset) const { return {first + offset, stride}; }
};

/// A stride for layers of `size` packs that keeps them out of each other's cache sets.
constexpr std::size_t padded(std::size_t size) { return size % 32 == 0 ? size + 4 : size; }

/// The transforms between coefficients of orthonormal polynomials and values at quadrature points. Mode 0 is the
/// mean. The default has one mode and one point: a single sample.
class SKP_API Chaos {
 public:
  Chaos() : Chaos(1, {1.0}, {1.0}) {}
  /// `polynomials` holds every mode at the first point, then at the second, and so on.
  Chaos(int modes, std::vector<double> weights, const std::vector<double>& polynomials);

  int modes() const { return modes_; }
  int points() const { return static_cast<int>(weights_.size()); }
  bool deterministic() const { return points() == 1; }
  double weight(int point) const { return weights_[point]; }

  /// Coefficients to values, for `size` packs in each layer.
  void evaluate(Layers modes, Layers points, int size) const;
  /// Values to coefficients.
  void project(Layers points, Layers modes, int size) const;
  /// modes ← keep modes + (1 − keep) projection.
  void blend(Layers points, Layers modes, int size, const Pack& keep) const;

  /// Evaluates conserved moments at the points, with the non-mean coefficients scaled down as far as it takes for
  /// density and internal energy to be at least `floor` times the mean's everywhere. Returns whether any cell was
  /// scaled; `scale` is 1 in the others.
  bool evaluate_physical(Layers modes, std::span<Conserved> points, double floor, Pack& scale) const;

  /// Limits moments at the points with far less loss of variance: only those that need it are pulled towards the mean,
  /// each by its own factor, and all then shift so that the mean stays. If it returns true, `pull` has the factors.
  bool limit_points(std::span<Conserved> points, double floor, std::span<Pack> pull) const;
  /// The same for moments that start each layer.
  bool limit_points(Layers points, double floor, std::span<Pack> pull) const;
  /// Does to `size` other values at the points what those factors did to the moments.
  void pull_to_mean(std::span<const Pack> pull, const Pack* mean, Layers points, int size) const;

  /// A transform as the kernels apply it. If the points come in mirrored pairs, on which every mode is even or
  /// odd, the two kinds are listed apart, and the matrices cover one point of each pair.
  struct Plan {
    bool mirrored = false;
    int points = 0;
    std::vector<int> even, odd;
    std::vector<double> evaluation;  ///< by point, then even modes and odd modes
    std::vector<double> projection;  ///< the same, times the weights
  };

 private:
  int modes_;
  std::vector<double> weights_;
  Plan plan_;
};

}  // namespace skp

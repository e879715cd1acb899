#pragma once

#include <array>
#include <span>
#include <vector>

#include "stochastic/design.hpp"

namespace skp {

/// What the samples say of one quantity.
struct Summary {
  double mean = 0;
  double deviation = 0;
  std::array<double, 3> quantiles{};  ///< 5%, 50% and 95%
  double mean_error = 0;              ///< standard errors, for quasi-Monte Carlo
  double deviation_error = 0;
  double tail = 0;                 ///< the share of the variance in the highest degrees
  bool varies = false;             ///< by more than round-off
  bool negative_variance = false;  ///< a sparse grid's negative weights can give one
  std::vector<double> coefficients;
};

/// A deviation below this share of a quantity's scale is round-off, and has no indices.
inline constexpr double round_off_share = 1e-11;

struct SobolIndices {
  double first = 0;
  double total = 0;
};
/// The shares of the variance in the modes that depend on this input alone, and on it at all.
SobolIndices sobol_indices(const Design& design, std::span<const double> coefficients, int input);

class Summarizer {
 public:
  explicit Summarizer(const Design& design);

  /// `values` has an entry per sample. `scale` is a size beside which round-off is judged, if the mean is no guide.
  /// The result holds until the next call.
  const Summary& operator()(std::span<const double> values, double scale = 0);

  /// The lowest degree that counts towards `Summary::tail`.
  int first_tail_degree() const { return design_.order() >= 4 ? design_.order() - 1 : std::max(design_.order(), 1); }

 private:
  void standard_errors(std::span<const double> values);
  void surrogate_quantiles();
  void curve_quantiles();

  const Design& design_;
  Summary summary_;
  int probe_count_ = 0;
  std::vector<double> probes_;  ///< each mode at points that are evenly spread in probability
  std::vector<double> drawn_;
  std::vector<std::span<const double>> runs_;  ///< the monotonic stretches of `drawn_`
};

}  // namespace skp

#pragma once

#include <array>
#include <cmath>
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
  bool varies = false;  ///< by more than round-off
  std::vector<double> coefficients;
};

/// What is known of a quantity as a whole, over all its cells.
struct Verdict {
  double noise = 0;       ///< a deviation below this is round-off, and has no indices
  bool doubtful = false;  ///< its error is over the tolerance, and the user has been told
  bool non_negative = false;
  std::array<double, 2> range{HUGE_VAL, -HUGE_VAL};  ///< values that it is known to take, beside those at the samples
};

/// Negative weights can give a mean or a variance that no distribution within the samples' range has. If the verdict
/// gives no reason to believe them, this takes the nearest that one can have.
void hold_to_range(Estimate& estimate, double least, double greatest, const Verdict& verdict);

struct SobolIndices {
  double first = 0;
  double total = 0;
};
/// The shares of the variance in the modes that depend on this input alone, and on it at all.
SobolIndices sobol_indices(const Design& design, Values coefficients, int input);

class Summarizer {
 public:
  /// The result holds until the next call.
  const Summary& operator()(const Design& design, Values values, const Verdict& verdict);

 private:
  std::array<double, 3> curve_quantiles();
  void restrain_quantiles(const Design& design, Values values, const Verdict& verdict);

  Summary summary_;
  std::vector<double> drawn_;
  std::vector<std::span<const double>> runs_;  ///< the monotonic stretches of `drawn_`
};

}  // namespace skp

#pragma once

#include "stochastic/design.hpp"
#include "stochastic/local_grid.hpp"

namespace skp {

/// The statistics of the interpolant on a LocalGrid. Scattered samples beside it have no weight, and test it.
class LocalDesign : public Design {
 public:
  /// `nodes`, `checks` and `corners` are the samples of each kind. With no `order`, no modes are found.
  LocalDesign(std::vector<RandomInput> inputs, std::vector<Point> points, LocalGrid grid, std::vector<int> nodes,
              std::vector<int> checks, const std::vector<int>& corners, std::optional<int> order);

  const std::vector<LocalGrid::Candidate>& candidates() const { return candidates_; }
  /// By candidate: the square of the error that its absence is expected to cause.
  const std::vector<double>& gains(Values values) const;

  Estimate estimate(Values values) const override;
  void draw(Values values, Values coefficients, std::vector<double>& drawn) const override;

  Expansion expansion() const override;
  /// The surpluses.
  Values expand(Values values, Values coefficients) const override;

 private:
  using Shapes = std::vector<LocalGrid::Term>;

  struct Flanked {
    int node;
    std::array<std::vector<int>, 2> sides{};
  };

  void find_flanks();
  void choose_modes(int order);
  /// By sample, then mode.
  std::vector<double> project_on(const std::vector<Mode>& modes) const;
  /// Fills `surpluses_` and `gains_`.
  Estimate analyse(Values values) const;

  LocalGrid grid_;
  std::vector<int> nodes_, checks_;
  std::vector<double> check_weights_;
  std::vector<LocalGrid::Candidate> candidates_;
  std::vector<double> sizes_;
  std::vector<Flanked> flanked_;
  std::vector<Shapes> at_checks_;
  mutable std::vector<Shapes> at_probes_;
  mutable std::array<std::vector<double>, 2> surpluses_;  ///< of the difference from the mean, and of its square
  mutable std::vector<double> own_changes_, changes_, gains_;
};

}  // namespace skp

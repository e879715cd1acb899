#pragma once

#include <map>
#include <string>

#include "diagnostics/convergence.hpp"
#include "diagnostics/monitor.hpp"

namespace skp {

/// Keeps the largest error in the statistics, and tells the user which quantities exceed the tolerance, and from when.
class Doubts {
 public:
  Doubts(const Case& c, const Model& model, Monitor& monitor);

  /// After the estimates of one time. Returns the error of the history's row.
  double check(const Convergence& convergence, const Wanted& wanted, double time);
  /// By species, the variance of density and of energy that the Galerkin limiter has taken, and what is left.
  void check_limiter(std::span<const double> lost, std::span<const double> left, double time);

  /// So far, relative to the deviation; at most 1.
  double estimated_error() const { return estimated_error_; }

  void save(std::map<std::string, std::string>& texts, std::map<std::string, double>& numbers) const;
  void restore(const std::map<std::string, std::string>& texts, const std::map<std::string, double>& numbers);

 private:
  /// One kind of warning, which grows as the run goes on.
  struct Doubt {
    double since = 0;
    double worst = 0;
    std::string names{};  ///< a line for each
  };

  const Doubt& add(const std::string& kind, const std::string& name, double error, double time);
  void check_indices(const Convergence& convergence, const Gauge& gauge, double time);
  std::string remedy() const;

  const Case& case_;
  const Model& model_;
  Monitor& monitor_;
  bool has_spread_;  ///< whether the design can see any
  double estimated_error_;
  std::map<std::string, Doubt> doubts_;
};

}  // namespace skp

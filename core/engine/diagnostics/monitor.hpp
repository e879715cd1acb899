#pragma once

#include <map>
#include <string>
#include <vector>

#include "diagnostics/recorder.hpp"

namespace skp {

/// Looks for signs that the result should not be trusted, and warns of each kind once, with its remedy.
class Monitor {
 public:
  Monitor(const Case& c, const Model& model, double longest_step, const Scales& at_start)
      : case_(c), model_(model), longest_step_(longest_step), at_start_(at_start) {}

  /// What the case implies before it runs.
  void check_setup();
  void check_health(const Health& health, double time);
  void check_step(double step_limit, double time);
  void check_drift(const Records& records, int round, double time);
  /// Shows a kind's first message, and keeps its last.
  void warn_or_revise(const std::string& kind, const std::string& message);

  /// By kind.
  const std::map<std::string, std::string>& warnings() const { return warnings_; }
  /// The largest relative change of any species' mean mass since the start, and that of the mean total energy, beyond
  /// what walls and sources have brought.
  double mass_drift() const { return mass_drift_; }
  double energy_drift() const { return energy_drift_; }
  /// What else those hold, as a remark; empty if they should be zero.
  std::string uncounted() const;

  /// What a restart needs to go on where this left off.
  void save(std::map<std::string, std::string>& texts, std::map<std::string, double>& numbers) const;
  void restore(const std::map<std::string, std::string>& texts, const std::map<std::string, double>& numbers);

 private:
  void warn(const std::string& kind, const std::string& message);
  void check_collisions(const Health& health, const std::string& when);
  void check_relaxation();
  void check_sheaths(const Scales& scales, const std::string& when);
  const Case& case_;
  const Model& model_;
  double longest_step_;
  const Scales& at_start_;
  std::map<std::string, std::string> warnings_;
  double start_time_ = 0;
  double first_gauss_error_ = 0;
  double mass_drift_ = 0;
  double energy_drift_ = 0;
};

}  // namespace skp

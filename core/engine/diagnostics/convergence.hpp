#pragma once

#include <map>

#include "diagnostics/gauges.hpp"
#include "solver/scales.hpp"
#include "stochastic/sampler.hpp"
#include "stochastic/statistics.hpp"

namespace skp {

/// By Gauge::Kind, then as the gauges.
struct Verdicts {
  std::vector<Verdict> history, cells, phase_spaces;

  void broadcast(const Communicator& world);
};

/// Estimates the error in the means and deviations of what is written at one time, from the root's Records.
class Convergence : public Target {
 public:
  /// `step` is a typical one.
  Convergence(const Model& model, const Records& records, const Scales& at_start, double step);

  /// Turns to the quantities that are written after one of the recorded rounds.
  void aim(const Wanted& wanted, int round, double time);
  double error(const Design& design) override;
  void visit_worse_than(double limit, const std::function<void(Values, double)>& visit) override;
  /// Whether any of them varied by more than round-off.
  bool varies() const;
  /// The Galerkin limiter has acted.
  void note_limiting() { disturbance_.limited = true; }
  /// Takes the last estimates as those of this time.
  void remember();

  /// The initial state is cheap, and so can be known far better than the design knows it. That shows the design's true
  /// error there, and bounds it for as long as a quantity stays near its start. Call this after `error` at time 0.
  void compare_with(const Gauges& better);

  const Gauges& gauges() const { return gauges_; }
  /// Those that were aimed at.
  std::vector<const Gauge*> judged() const;
  Values values(const Gauge& gauge, std::size_t entry) const;
  /// The deviation by which a gauge's error is measured.
  double yardstick(const Gauge& gauge) const;
  Verdicts verdicts(double tolerance) const;

  void save(std::map<std::string, double>& numbers) const;
  void restore(const std::map<std::string, double>& numbers);

 private:
  /// An entry at time 0.
  struct Start {
    Estimate seen;
    Estimate better;
  };

  bool aimed_at(int kind) const;
  void estimate(Gauge& gauge, const Design& design) const;
  void judge(Gauge& gauge) const;
  double fading(const Gauge& gauge) const;

  const Records& records_;
  Disturbance disturbance_;
  double memory_;  ///< the time over which a deviation is remembered
  Gauges gauges_;
  Calibration calibrate_;
  std::map<const Gauge*, std::vector<Start>> starts_;
  Wanted wanted_;
  int round_ = 0;
  int samples_ = 0;
  double time_ = 0;
  double last_row_time_ = 0;
};

}  // namespace skp

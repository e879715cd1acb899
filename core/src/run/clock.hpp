#pragma once

#include <map>
#include <string>

#include "diagnostics/observation.hpp"
#include "solver/ensemble.hpp"

namespace skp {

/// The time, and the plan of equal steps that lands exactly on the next output time.
class Clock {
 public:
  /// The state's limit on the step is measured after every so many steps, and at each output time.
  static constexpr int steps_per_review = 16;

  Clock(const Case& c, double longest_step) : case_(c), longest_step_(longest_step), limit_(longest_step) {}

  double time() const { return time_; }
  long step() const { return step_; }
  bool finished() const { return time_ >= case_.time.end; }
  /// The step that led here; its dt is 0 at the start.
  Step last() const { return {step_ - 1, time_ - last_dt_, last_dt_}; }
  /// What the history shows: the last step, or at the start the first.
  double shown_dt() const { return step_ > 0 ? last_dt_ : plan(0).dt; }
  /// How many steps the run takes if the limit stays as it is.
  double total_steps() const;

  /// The next steps: one, or if `long_round`, as many as there are up to the next review.
  Round next(bool long_round);
  /// The output that is due after that round.
  Wanted due_after(const Round& round) const;
  Wanted due_at(double time) const;
  void advance(const Round& round);
  void set_limit(double limit) { limit_ = std::min(limit, longest_step_); }

  void save(std::map<std::string, double>& numbers) const;
  void restore(const std::map<std::string, double>& numbers);

 private:
  struct Plan {
    double target = 0;
    double dt = 0;
    long steps_left = 0;
  };
  Plan plan(double from) const;

  const Case& case_;
  double longest_step_;
  double limit_;
  double time_ = 0;
  long step_ = 0;
  double last_dt_ = 0;
  Plan plan_;
};

/// The first multiple of an interval after a time, rounded so that 3 × 0.1 is 0.3. Infinite for the interval 0.
double next_multiple(double time, double interval);

}  // namespace skp

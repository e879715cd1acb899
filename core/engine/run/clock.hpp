#pragma once

#include <map>
#include <string>

#include "diagnostics/records.hpp"
#include "solver/ensemble.hpp"

namespace skp {

/// The steps, and the output times among them. Steps are equal until their limit changes, and never depend on the
/// output times or the end. An output that falls between two steps is reached by a short step aside, which is then
/// undone:
///
///     steps    o-------o-------o-------o-------o
///     aside            `--*            `-----*
///     outputs  *          *    *             * end
class Clock {
 public:
  /// The state's limit on the step is measured after every so many steps, and after steps 1, 2, 4 and 8.
  static constexpr int steps_per_review = 16;

  Clock(const Case& c, double longest_step) : case_(c), longest_step_(longest_step), dt_(longest_step) {}

  /// How far the run has come, and the steps that took, the one aside included.
  double time() const { return time_; }
  long step() const { return step_ + (aside() ? 1 : 0); }
  bool finished() const { return time_ >= case_.time.end; }
  /// What the history shows: the length of the steps.
  double shown_dt() const { return last_dt_ > 0 && !aside() ? last_dt_ : dt_; }
  /// How many steps the run takes if the limit stays as it is.
  double total_steps() const;
  /// When the state was last known to be good: at the start of the step that led to it.
  Instant before_last_step() const { return {state_time() - last_dt_, last_dt_}; }

  /// The next steps: one, or if `long_round`, as many as there are up to the next review or output.
  Round next(bool long_round) const;
  /// What leads from the state to the present time: a step aside, or none.
  Round to_present() const { return to(time_); }
  /// The output that is due after that round.
  Wanted due_after(const Round& round) const;
  Wanted due_at(double time) const;
  void advance(const Round& round);
  void set_limit(double limit);

  /// The steps that were taken from this one on, up to a review or a change of length. Empty at the present.
  std::optional<Round> past_round(long step) const;
  /// Rewrite the past: they halve the steps that are over a limit, all of them or those around a review. They return
  /// whether any that had been taken was, so that the state has to be found anew.
  bool shorten_steps(double limit);
  bool shorten_steps_after(long step, double limit);
  std::string past_text() const;
  void restore_past(const std::string& text);

  /// The state has caught up with the time, and lacks no half step.
  void forget_last_step() { last_dt_ = 0; }

  static bool is_format_1(const std::map<std::string, double>& numbers) { return !numbers.contains("dt"); }
  void save(std::map<std::string, double>& numbers) const;
  void restore(const std::map<std::string, double>& numbers);

 private:
  /// Steps of one length, from the time at which that was set.
  struct Pace {
    double origin;
    long steps;
    double dt;
  };

  static long steps_to_review(long step);
  /// With the present one last.
  std::vector<Pace> paces() const;
  bool shorten(std::size_t first, std::size_t end, double limit);
  double state_time() const { return origin_ + static_cast<double>(step_ - origin_step_) * dt_; }
  double next_output() const;
  Round to(double time) const;
  bool aside() const { return to_present().aside; }

  const Case& case_;
  double longest_step_;
  double dt_;
  double origin_ = 0;  ///< the time and the step at which `dt_` was set
  long origin_step_ = 0;
  long step_ = 0;
  double last_dt_ = 0;
  double time_ = 0;
  std::vector<Pace> earlier_;  ///< only for the adaptive method
};

/// Throws a failed solution if a limit on the step is too small to go on.
void require_no_collapse(double limit, double longest_step, double time);

/// The first multiple of an interval after a time, rounded so that 3 × 0.1 is 0.3. Infinite for the interval 0.
double next_multiple(double time, double interval);

}  // namespace skp

#include "run/clock.hpp"

#include <fmt/format.h>

#include <bit>
#include <charconv>
#include <sstream>

namespace skp {
namespace {

/// Output times closer than this share of their interval are one.
constexpr double coincident = 1e-7;
/// An output time within this share of a step from it needs no step aside.
constexpr double on_a_step = 1e-6;

}  // namespace

double next_multiple(double time, double interval) {
  if (interval == 0) return HUGE_VAL;
  double next = (std::floor(time / interval + coincident) + 1) * interval;
  std::array<char, 32> digits{};
  std::from_chars(digits.data(),
                  std::to_chars(digits.data(), digits.data() + digits.size(), next, std::chars_format::general, 15).ptr,
                  next);
  return next;
}

void require_no_collapse(double limit, double longest_step, double time) {
  if (limit >= 1e-6 * longest_step) return;
  throw Error(ExitStatus::solution_failed,
              fmt::format("the solution failed at time t = {:.9g}: the time step collapsed to {:.3g}.\n  Likely "
                          "remedy: refine the mesh, or lower time.cfl.",
                          time, limit),
              true);
}

/// A jump in the initial state shows its true speeds only after the first steps.
long Clock::steps_to_review(long step) {
  return step < steps_per_review ? static_cast<long>(std::bit_ceil(step + 1UL)) - step
                                 : steps_per_review - step % steps_per_review;
}

double Clock::next_output() const {
  const OutputCase& output = case_.output;
  double target = case_.time.end;
  for (const double interval : {output.history_interval, output.fields_interval, output.distribution_interval}) {
    const double next = next_multiple(time_, interval);
    if (next < target - coincident * std::min(interval, case_.time.end)) target = next;
  }
  return target;
}

double Clock::total_steps() const { return case_.time.end > 0 ? std::ceil(case_.time.end / dt_ - on_a_step) : 0; }

Round Clock::to(double time) const {
  const double rest = time - state_time();
  if (rest <= on_a_step * std::min(dt_, time)) return {{step_, state_time(), last_dt_, last_dt_}, 0, last_dt_, time};
  return {{step_, state_time(), rest, last_dt_}, 1, dt_, time, false, true};
}

Round Clock::next(bool long_round) const {
  const double output = next_output(), fitting = std::floor((output - state_time()) / dt_ + on_a_step);
  if (fitting < 1) return to(output);
  const long to_review = steps_to_review(step_);
  const int steps = long_round ? static_cast<int>(std::min(fitting, static_cast<double>(to_review))) : 1;
  const double end = origin_ + static_cast<double>(step_ + steps - origin_step_) * dt_;
  return {{step_, state_time(), dt_, last_dt_},
          steps,
          dt_,
          output - end <= on_a_step * dt_ ? output : end,
          steps == to_review};
}

Wanted Clock::due_after(const Round& round) const { return round.end == next_output() ? due_at(round.end) : Wanted{}; }

Wanted Clock::due_at(double time) const {
  const bool end = time >= case_.time.end;
  const auto due = [&](double interval) {
    return interval > 0 &&
           (end || time == 0 ||
            (time > interval / 2 && std::abs(time / interval - std::round(time / interval)) <= coincident));
  };
  const OutputCase& output = case_.output;
  return {due(output.history_interval), due(output.fields_interval), due(output.distribution_interval),
          end && case_.mesh.dimensions == 1, end || time == 0};
}

void Clock::advance(const Round& round) {
  time_ = round.end;
  if (!round.moves()) return;
  step_ += round.steps;
  last_dt_ = dt_;
}

/// A little over the limit is safe, and spares the forces a change of step.
void Clock::set_limit(double limit) {
  limit = std::min(limit, longest_step_);
  if (limit == dt_ || (dt_ <= std::min(1.1 * limit, longest_step_) && limit <= 1.1 * dt_)) return;
  if (case_.uq.method == Method::adaptive && step_ > origin_step_) earlier_ = paces();
  origin_ = state_time();
  origin_step_ = step_;
  dt_ = limit;
}

std::vector<Clock::Pace> Clock::paces() const {
  std::vector<Pace> all = earlier_;
  all.push_back({origin_, step_ - origin_step_, dt_});
  return all;
}

std::optional<Round> Clock::past_round(long step) const {
  long first = 0;
  double previous_dt = 0;
  for (const auto& [origin, count, dt] : paces()) {
    if (const long done = step - first; done < count) {
      const long steps = std::min(count - done, steps_to_review(step));
      return Round{{step, origin + static_cast<double>(done) * dt, dt, done > 0 ? dt : previous_dt},
                   static_cast<int>(steps),
                   dt,
                   origin + static_cast<double>(done + steps) * dt,
                   steps == steps_to_review(step)};
    }
    first += count;
    previous_dt = dt;
  }
  return {};
}

/// Halving gives the same steps in whatever order the samples ask for it.
bool Clock::shorten(std::size_t first, std::size_t end, double limit) {
  std::vector<Pace> all = paces();
  const long before = std::exchange(step_, 0);
  for (std::size_t k = 0; k < all.size(); ++k) {
    Pace& pace = all[k];
    while (k >= first && k < end && pace.dt > limit) pace = {pace.origin, 2 * pace.steps, pace.dt / 2};
    origin_step_ = step_;
    step_ += pace.steps;
    if (pace.steps > 0) last_dt_ = pace.dt;
  }
  dt_ = all.back().dt;
  earlier_.assign(all.begin(), all.end() - 1);
  return step_ > before;
}

bool Clock::shorten_steps(double limit) {
  longest_step_ = std::min(longest_step_, limit);
  if (step_ == 0) dt_ = longest_step_;
  return shorten(0, earlier_.size() + 1, limit);
}

bool Clock::shorten_steps_after(long step, double limit) {
  constexpr double leeway = 1.15;  // a little more than `set_limit` takes
  std::size_t pace = 0;
  for (; pace < earlier_.size() && step >= earlier_[pace].steps; ++pace) step -= earlier_[pace].steps;
  return shorten(pace, pace + 1, leeway * limit);
}

std::string Clock::past_text() const {
  std::string text;
  for (const auto& [origin, steps, dt] : earlier_) text += fmt::format("{} {} {}\n", origin, steps, dt);
  return text;
}

void Clock::restore_past(const std::string& text) {
  std::istringstream lines(text);
  for (Pace pace{}; lines >> pace.origin >> pace.steps >> pace.dt;) earlier_.push_back(pace);
}

void Clock::save(std::map<std::string, double>& numbers) const {
  numbers.insert({{"time", time_},
                  {"step", step_},
                  {"last_dt", last_dt_},
                  {"dt", dt_},
                  {"origin_time", origin_},
                  {"origin_step", origin_step_}});
}

void Clock::restore(const std::map<std::string, double>& numbers) {
  time_ = numbers.at("time");
  step_ = static_cast<long>(numbers.at("step"));
  last_dt_ = numbers.at("last_dt");
  // In format 1 the state is always at `time`, and the steps were cut to fit the output times.
  const bool format_1 = is_format_1(numbers);
  dt_ = numbers.at(format_1 ? "step_limit" : "dt");
  origin_ = format_1 ? time_ : numbers.at("origin_time");
  origin_step_ = format_1 ? step_ : static_cast<long>(numbers.at("origin_step"));
  set_limit(step_ == 0 ? longest_step_ : dt_);
}

}  // namespace skp

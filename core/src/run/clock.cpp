#include "run/clock.hpp"

#include <bit>
#include <charconv>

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
  // A jump in the initial state shows its true speeds only after the first steps.
  const long to_review = step_ < steps_per_review ? static_cast<long>(std::bit_ceil(step_ + 1UL)) - step_
                                                  : steps_per_review - step_ % steps_per_review;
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
  if (round.aside || round.steps == 0) return;
  step_ += round.steps;
  last_dt_ = dt_;
}

/// A little over the limit is safe, and spares the forces a change of step.
void Clock::set_limit(double limit) {
  limit = std::min(limit, longest_step_);
  if (limit == dt_ || (dt_ <= std::min(1.1 * limit, longest_step_) && limit <= 1.1 * dt_)) return;
  origin_ = state_time();
  origin_step_ = step_;
  dt_ = limit;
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

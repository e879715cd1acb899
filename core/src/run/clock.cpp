#include "run/clock.hpp"

#include <charconv>

namespace skp {
namespace {

/// Output times closer than this share of their interval are one.
constexpr double coincident = 1e-7;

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

Clock::Plan Clock::plan(double from) const {
  const OutputCase& output = case_.output;
  double target = case_.time.end;
  for (const double interval : {output.history_interval, output.fields_interval, output.distribution_interval}) {
    const double next = next_multiple(from, interval);
    if (next < target - coincident * std::min(interval, case_.time.end)) target = next;
  }
  const double steps = std::clamp(std::ceil((target - from) / limit_ * (1 - 1e-10)), 1.0, 1e18);
  return {target, (target - from) / steps, static_cast<long>(steps)};
}

double Clock::total_steps() const {
  double steps = 0;
  for (Plan next; next.target < case_.time.end; steps += static_cast<double>(next.steps_left)) next = plan(next.target);
  return steps;
}

Round Clock::next(bool long_round) {
  // A little over the limit is safe, and spares the stiff source a change of step.
  if (plan_.steps_left == 0 || plan_.dt > 1.1 * limit_) plan_ = plan(time_);
  const long to_review = std::min(plan_.steps_left, steps_per_review - step_ % steps_per_review);
  const int steps = long_round ? static_cast<int>(to_review) : 1;
  return {{step_, time_, plan_.dt, last_dt_}, steps, steps == to_review};
}

Wanted Clock::due_after(const Round& round) const {
  return round.steps == plan_.steps_left ? due_at(plan_.target) : Wanted{};
}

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
  step_ += round.steps;
  plan_.steps_left -= round.steps;
  time_ = plan_.target - static_cast<double>(plan_.steps_left) * plan_.dt;
  last_dt_ = plan_.dt;
}

void Clock::save(std::map<std::string, double>& numbers) const {
  numbers.insert({{"time", time_},
                  {"step", step_},
                  {"last_dt", last_dt_},
                  {"step_limit", limit_},
                  {"target_time", plan_.target},
                  {"planned_dt", plan_.dt},
                  {"steps_left", plan_.steps_left}});
}

void Clock::restore(const std::map<std::string, double>& numbers) {
  time_ = numbers.at("time");
  step_ = static_cast<long>(numbers.at("step"));
  last_dt_ = numbers.at("last_dt");
  set_limit(numbers.at("step_limit"));
  plan_ = {numbers.at("target_time"), numbers.at("planned_dt"), static_cast<long>(numbers.at("steps_left"))};
  if (plan(time_).target != plan_.target) plan_.steps_left = 0;  // The output times have changed.
}

}  // namespace skp

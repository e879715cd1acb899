#include "diagnostics/convergence.hpp"

#include <algorithm>
#include <cmath>

namespace skp {
namespace {

// docs/uncertainty.md states these.
constexpr double worst_cell_allowance = 3;
constexpr double faded_amplitude = 1e-4;  // of its own peak; an energy's is the square

auto each_of(auto& gauges) {
  std::vector<decltype(gauges[0].data())> all;
  for (auto& kind : gauges) {
    for (auto& gauge : kind) all.push_back(&gauge);
  }
  return all;
}

}  // namespace

void Verdicts::broadcast(const Communicator& world) {
  for (std::vector<Verdict>* kind : {&cells, &phase_spaces}) {
    std::vector<double> numbers;
    for (const Verdict& verdict : *kind) numbers.insert(numbers.end(), {verdict.noise, verdict.doubtful ? 1.0 : 0.0});
    world.broadcast(numbers);
    for (std::size_t k = 0; k < kind->size(); ++k) {
      (*kind)[k].noise = numbers[2 * k];
      (*kind)[k].doubtful = numbers[2 * k + 1] > 0;
    }
  }
}

/// When a wave's energy passes through zero, so does its deviation. So that is remembered for about a radian of the
/// plasma oscillation, or of the fastest wave that the steps resolve well.
Convergence::Convergence(const Model& model, const Records& records, const Scales& at_start, double step)
    : records_(records),
      disturbance_{model.physics().field ? at_start.inverse_debye_length() : 0},
      memory_(std::max(20 * step,
                       model.physics().field && at_start.plasma_frequency() > 0 ? 1 / at_start.plasma_frequency() : 0)),
      gauges_(make_gauges(model.description(), records.shape)),
      calibrate_(model, records.shape.history) {}

void Convergence::aim(const Wanted& wanted, int round, double time) {
  wanted_ = wanted;
  round_ = round;
  time_ = time;
}

bool Convergence::aimed_at(int kind) const {
  return std::array{wanted_.history, wanted_.cells(), wanted_.distribution}[kind];
}

std::vector<const Gauge*> Convergence::judged() const {
  std::vector<const Gauge*> all;
  for (const Gauge* gauge : each_of(gauges_)) {
    if (aimed_at(gauge->kind)) all.push_back(gauge);
  }
  return all;
}

Values Convergence::values(const Gauge& gauge, std::size_t entry) const {
  if (gauge.kind == Gauge::history)
    return records_.integrals.column(static_cast<std::size_t>(round_) * records_.shape.integrals + gauge.first,
                                     samples_);
  return (gauge.kind == Gauge::cells ? records_.cells : records_.phase_spaces).column(gauge.first + entry, samples_);
}

void Convergence::estimate(Gauge& gauge, const Design& design) const {
  const auto start = starts_.find(&gauge);
  gauge.estimates.resize(gauge.count);
  gauge.range = {HUGE_VAL, -HUGE_VAL};
  for (std::size_t entry = 0; entry < gauge.count; ++entry) {
    const Values all = values(gauge, entry);
    const auto [least, greatest] = std::ranges::minmax(all);
    const bool constant = least == greatest;
    gauge.range = {std::min(gauge.range[0], least), std::max(gauge.range[1], greatest)};
    Estimate& now = gauge.estimates[entry] = constant             ? Estimate{all[0]}
                                             : gauge.field_energy ? design.estimate_quadratic(all)
                                                                  : design.estimate(all);
    if (now.variance < 0) now.doubt(0, -now.variance);
    if (start == starts_.end()) continue;

    const auto& [seen, better] = start->second[entry];
    const double known = std::max(std::abs(seen.mean - better.mean), std::abs(seen.deviation() - better.deviation()));
    const double change = std::abs(now.mean - seen.mean) + std::abs(now.deviation() - seen.deviation()) +
                          std::abs(now.error - seen.error);
    const double slack = better.error + 2 * change;
    now.error = std::clamp(now.error, known - slack, known + slack);
  }
}

double Convergence::fading(const Gauge& gauge) const {
  return gauge.kind == Gauge::history && memory_ > 0 ? std::exp((last_row_time_ - time_) / memory_) : 0;
}

double Convergence::yardstick(const Gauge& gauge) const {
  const double faded = std::pow(faded_amplitude, gauge.field_energy ? 2 : 1) * gauge.peak;
  return std::max({gauge.deviation, gauge.floor, gauge.noise, faded, fading(gauge) * gauge.recent});
}

void Convergence::judge(Gauge& gauge) const {
  const double scale = yardstick(gauge);
  double squares = 0, worst = 0, largest = scale;
  for (const Estimate& estimate : gauge.estimates) {
    const double error = std::max(estimate.error - gauge.noise, 0.0);
    squares += error * error;
    worst = std::max(worst, error);
    largest = std::max(largest, estimate.deviation());
  }
  gauge.error = worst == 0 ? 0
                           : std::max(std::sqrt(squares / static_cast<double>(gauge.count)) / scale,
                                      worst / (worst_cell_allowance * largest));
}

double Convergence::error(const Design& design) {
  samples_ = design.samples();
  double largest = 0;
  for (int kind = 0; kind < Gauge::kinds; ++kind) {
    if (!aimed_at(kind)) continue;
    for (Gauge& gauge : gauges_[kind]) estimate(gauge, design);
    calibrate_(gauges_[kind], disturbance_);
    for (Gauge& gauge : gauges_[kind]) {
      judge(gauge);
      largest = std::max(largest, gauge.error);
    }
  }
  return largest;
}

void Convergence::visit_worse_than(double limit, const std::function<void(Values, double)>& visit) {
  for (const Gauge* gauge : judged()) {
    if (gauge->error <= limit) continue;
    double squares = 0;
    for (const Estimate& estimate : gauge->estimates) squares += estimate.error * estimate.error;
    // Entries that add nothing to the error need no attention.
    const double least = std::max(gauge->noise, 0.03 * std::sqrt(squares / static_cast<double>(gauge->count)));
    for (std::size_t entry = 0; entry < gauge->count; ++entry) {
      if (gauge->estimates[entry].error > least) visit(values(*gauge, entry), std::sqrt(squares) / gauge->error);
    }
  }
}

bool Convergence::varies() const {
  return std::ranges::any_of(judged(), [](const Gauge* gauge) { return gauge->deviation > gauge->noise; });
}

void Convergence::remember() {
  for (Gauge* gauge : each_of(gauges_)) {
    if (!aimed_at(gauge->kind)) continue;
    gauge->peak = std::max(gauge->peak, gauge->deviation);
    gauge->recent = std::max(fading(*gauge) * gauge->recent, gauge->deviation);
  }
  if (wanted_.history) last_row_time_ = time_;
}

void Convergence::compare_with(const Gauges& better) {
  for (int kind = 0; kind < Gauge::kinds; ++kind) {
    for (std::size_t k = 0; k < gauges_[kind].size() && aimed_at(kind); ++k) {
      Gauge& gauge = gauges_[kind][k];
      gauge.range_at_start = better[kind][k].range;
      for (std::size_t entry = 0; entry < gauge.count; ++entry)
        starts_[&gauge].push_back({gauge.estimates[entry], better[kind][k].estimates[entry]});
    }
  }
}

Verdicts Convergence::verdicts(double tolerance) const {
  std::array<std::vector<Verdict>, Gauge::kinds> all;
  for (const Gauge* gauge : each_of(gauges_))
    all[gauge->kind].push_back({gauge->noise, gauge->error > tolerance, gauge->non_negative, gauge->range_at_start});
  return {all[Gauge::history], all[Gauge::cells], all[Gauge::phase_space]};
}

void Convergence::save(std::map<std::string, double>& numbers) const {
  numbers["last_row_time"] = last_row_time_;
  for (const Gauge* gauge : each_of(gauges_)) {
    if (gauge->peak > 0) numbers["peak of " + gauge->name] = gauge->peak;
    if (gauge->peak > 0 && gauge->kind == Gauge::history) numbers["recent peak of " + gauge->name] = gauge->recent;
  }
}

void Convergence::restore(const std::map<std::string, double>& numbers) {
  const auto read = [&](const std::string& name) { return numbers.contains(name) ? numbers.at(name) : 0; };
  last_row_time_ = read("last_row_time");
  for (Gauge* gauge : each_of(gauges_)) {
    gauge->peak = read("peak of " + gauge->name);
    gauge->recent = read("recent peak of " + gauge->name);
  }
}

}  // namespace skp

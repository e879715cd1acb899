// The moments and the deviations advance together, in substeps that follow their change. Each is an L-stable step of
// second order (SDIRK2), with coefficients from a backward Euler step to its middle.
#include "cell.hpp"

#include <numbers>
#include <stdexcept>

namespace landau {
namespace {

constexpr double stage = 1 - std::numbers::sqrt2 / 2, extrapolation = 1 + std::numbers::sqrt2;

template <class Value>
std::span<Value> take_zeros(skp::Scratch& scratch, std::size_t size) {
  const std::span<Value> values = scratch.take<Value>(size);
  std::ranges::fill(values, Value{});
  return values;
}

class Cell {
 public:
  Cell(const Setting& setting, std::span<Population> populations, skp::Workspace& workspace)
      : setting_(setting),
        populations_(populations),
        count_(static_cast<int>(populations.size())),
        workspace_(workspace),
        scratch_(workspace),
        equations_(scratch_.take<DeviationEquation>(count_)),
        trial_(scratch_.take<Values>(count_)),
        gases_(scratch_.take<Gas>(count_)),
        middle_(scratch_.take<Gas>(count_)),
        size_(take_zeros<double>(scratch_, count_)),
        excess_(take_zeros<Excess>(scratch_, count_)),
        friction_(take_zeros<double>(scratch_, populations.size() * count_)),
        conduction_(take_zeros<double>(scratch_, friction_.size())) {
    for (int a = 0; a < count_; ++a) {
      std::construct_at(&equations_[a], setting.lattices[a], scratch_, workspace);
      trial_[a] = scratch_.take<double>(setting.lattices[a].size());
      gases_[a] = populations[a].gas;
    }
  }

  void advance(double dt) {
    const double frequency = find_rates(gases_);
    if (!(frequency > 0)) return accelerate(dt);
    const Totals before = totals();
    for (int a = 0; a < count_; ++a) size_[a] = present(a) ? unrest(a, std::min(dt, 1 / frequency)) : 0;
    // Below this, the deviations' change within the step is worth 0.1%, and predicting it is half of the work.
    const bool predicts = frequency * dt > 0.002;
    double step = 0.5 / frequency;
    for (double left = dt; left > 0;) {
      if (predicts) evaluate(gases_, false);
      if (left == dt && step < dt) step = std::max(step, 0.02 / pace(step));  // A steady state needs no short steps.
      const double taken = left <= step ? left : std::min(step, left / 2);
      // The next one aims at a change of 15% of the deviation's size. Once that has died away, any length will do.
      const double change = substep(taken, predicts);
      step = change < 1e-9 ? 1e3 * taken : std::max(taken * std::min(0.15 / change, 3.0), 0.2 / frequency);
      left -= taken;
    }
    conserve(before, dt);
    for (int a = 0; a < count_; ++a) populations_[a].gas = gases_[a];
  }

 private:
  struct Totals {
    Triple momentum{};
    double inertia = 0, flow_energy = 0, heat = 0;
  };

  bool present(int a) const { return gases_[a].density > 0; }
  double mass(int a) const { return setting_.plasma.species[a].mass; }
  Bell bell(int a, const Gas& gas) const { return {gas, mass(a), setting_.lattices[a]}; }
  /// The `norm` of the Maxwellian.
  double bell_norm(int a) const {
    return gases_[a].density * std::pow(4 * std::numbers::pi * bell(a, gases_[a]).variance, -0.75) /
           std::sqrt(setting_.lattices[a].cell_volume());
  }

  void accelerate(double dt) const {
    for (Population& one : populations_) {
      for (int axis = 0; axis < 3; ++axis) one.gas.velocity[axis] += dt * one.acceleration[axis];
    }
  }

  /// How far a species is from equilibrium with the others, or is driven from it in this time.
  double unrest(int a, double time) const {
    double slip = 0, gap = 0;
    for (int b = 0; b < count_; ++b) {
      if (friction_[a * count_ + b] == 0) continue;
      const Triple apart = minus(gases_[b].velocity, gases_[a].velocity),
                   pull = minus(populations_[b].acceleration, populations_[a].acceleration);
      slip = std::max(slip, std::sqrt(dot(apart, apart)) + time * std::sqrt(dot(pull, pull)));
      gap = std::max(gap,
                     time * conduction_[a * count_ + b] * std::abs(gases_[b].temperature / gases_[a].temperature - 1));
    }
    return norm(populations_[a].deviation) / bell_norm(a) +
           std::min(slip / std::sqrt(bell(a, gases_[a]).variance), 1.0) + std::min(gap, 1.0) + 1e-6;
  }

  /// The exchange between Maxwellians is du_a/dt = Σ friction (u_b − u_a) and dT_a/dt = Σ conduction (T_b − T_a), with
  /// the heat of that friction. Returns the highest collision frequency.
  double find_rates(std::span<const Gas> gases) {
    const auto as_batch = [&](int a) {
      const Triple& u = gases[a].velocity;
      return skp::Moments{gases[a].density, {u[0], u[1], u[2]}, mass(a) * bell(a, gases[a]).variance};
    };
    double highest = 0;
    for (int a = 0; a < count_; ++a) {
      double frequency = 0;
      for (int b = 0; b < count_; ++b) {
        const double total = mass(a) + mass(b);
        const double rate =
            2 * mass(b) / total * gases[b].density * setting_.law.pair_rate({}, a, b, as_batch(a), as_batch(b))[0];
        frequency += rate;
        friction_[a * count_ + b] = a == b ? 0 : rate;
        conduction_[a * count_ + b] =
            a == b ? 0 : 2 * mass(a) / total * rate * setting_.law.conduction_share(a, b, as_batch(a), as_batch(b))[0];
      }
      highest = std::max(highest, frequency);
    }
    return highest;
  }

  /// Sets up every equation and the excess at this state.
  void evaluate(std::span<const Gas> gases, bool of_trial) {
    const auto deviation = [&](int a) { return of_trial ? trial_[a] : populations_[a].deviation; };
    find_rates(gases);
    for (int a = 0; a < count_; ++a) {
      excess_[a] = {};
      if (present(a)) equations_[a].begin(bell(a, gases[a]), populations_[a].drift, deviation(a));
    }
    for (const Setting::Meeting& meeting : setting_.meetings) {
      if (present(meeting.source)) meet(meeting, gases, deviation(meeting.source));
    }
    for (int a = 0; a < count_; ++a) {
      if (present(a)) equations_[a].end();
    }
  }

  void meet(const Setting::Meeting& meeting, std::span<const Gas> gases, Values deviation) {
    const int b = meeting.source;
    skp::Scratch scratch(workspace_);
    const std::size_t size = meeting.potential->lattice().size();
    const Coefficients common(size, scratch);
    const Values spread = meeting.from_source.is_identity() ? deviation : scratch.take<double>(size);
    if (!meeting.from_source.is_identity()) meeting.from_source.spread(deviation, spread, workspace_);
    meeting.potential->differentiate(spread, common, workspace_);
    for (const auto& [a, to_target] : meeting.targets) {
      if (!present(a)) continue;
      skp::Scratch inner(workspace_);
      const Coefficients felt = to_target.is_identity() ? common : Coefficients(setting_.lattices[a].size(), inner);
      for (int k = 0; k < Coefficients::components && !to_target.is_identity(); ++k)
        to_target.interpolate(common.of[k], felt.of[k], workspace_);
      Excess gain = equations_[a].add(
          {bell(b, gases[b]), setting_.law.coulomb_strength(a, b) / (2 * mass(a) * mass(a)), mass(a) / mass(b), felt});
      if (a == b) continue;
      if (bell(b, gases[b]).variance < std::pow(setting_.lattices[a].widest_step(), 2)) follow_grid(a, b, gases, gain);
      const double share = setting_.say(a, b), to_partner = -share * mass(a) / mass(b);
      for (int axis = 0; axis < 3; ++axis) {
        excess_[a].flow[axis] += share * gain.flow[axis];
        excess_[b].flow[axis] += to_partner * gain.flow[axis];
      }
      excess_[a].heat += share * gain.heat;
      excess_[b].heat += to_partner * (gain.heat + dot(gain.flow, minus(gases[a].velocity, gases[b].velocity)));
    }
  }

  /// Next to a partner that is narrower than a cell, the deviation soon cancels the slope of the Maxwellian. The errors
  /// in their two frictions then cancel too, if both are taken from the grid.
  void follow_grid(int a, int b, std::span<const Gas> gases, Excess& gain) const {
    const Triple slip = minus(gases[b].velocity, gases[a].velocity);
    for (int axis = 0; axis < 3; ++axis) {
      const double more = gain.between_bells[axis] - gases[a].density * friction_[a * count_ + b] * slip[axis];
      gain.flow[axis] += more;
      gain.heat += mass(b) / (mass(a) + mass(b)) * more * slip[axis];
    }
  }

  /// values ← (1 + step R)⁻¹ values, where R relaxes each species to the others at these rates.
  void relax(ConstValues rates, double step, Values values) const {
    skp::Scratch scratch(workspace_);
    const Values matrix = scratch.take<double>(rates.size());
    for (int a = 0; a < count_; ++a) {
      double total = 0;
      for (int b = 0; b < count_; ++b) total += matrix[a * count_ + b] = -step * rates[a * count_ + b];
      matrix[a * count_ + a] = 1 - total;
    }
    solve_dense(matrix, values);
  }

  /// A backward Euler step of the moments.
  void step_moments(std::span<Gas> gases, double step) const {
    skp::Scratch scratch(workspace_);
    const Values values = scratch.take<double>(count_);
    const auto per_particle = [&](int a) { return present(a) ? 1 / gases[a].density : 0; };
    for (int axis = 0; axis < 3; ++axis) {
      for (int a = 0; a < count_; ++a)
        values[a] = gases[a].velocity[axis] +
                    step * (populations_[a].acceleration[axis] + per_particle(a) * excess_[a].flow[axis]);
      relax(friction_, step, values);
      for (int a = 0; a < count_; ++a) gases[a].velocity[axis] = values[a];
    }
    for (int a = 0; a < count_; ++a) {
      double heat = per_particle(a) * excess_[a].heat;
      for (int b = 0; b < count_; ++b) {
        const Triple slip = minus(gases[b].velocity, gases[a].velocity);
        heat += mass(b) / (mass(a) + mass(b)) * friction_[a * count_ + b] * dot(slip, slip);
      }
      values[a] = gases[a].temperature + step * 2 / 3 * mass(a) * heat;
    }
    relax(conduction_, step, values);
    for (int a = 0; a < count_; ++a) gases[a].temperature = values[a];
  }

  /// The largest change in the moments, as a share of what may change.
  double change_to(std::span<const Gas> end) const {
    double largest = 0;
    for (int a = 0; a < count_; ++a) {
      if (!present(a)) continue;
      for (int b = 0; b < count_; ++b) {
        const Triple change =
            minus(minus(end[b].velocity, end[a].velocity), minus(gases_[b].velocity, gases_[a].velocity));
        if (friction_[a * count_ + b] > 0)
          largest = std::max(largest, std::sqrt(dot(change, change) / bell(a, end[a]).variance) / size_[a]);
      }
      largest = std::max(largest, 2 * std::abs(end[a].temperature / gases_[a].temperature - 1));
    }
    return largest;
  }

  /// The same of the deviations too, in unit time, as a short step would make it.
  double pace(double step) const {
    std::ranges::copy(gases_, middle_.begin());
    step_moments(middle_, step);
    double largest = change_to(middle_) / step;
    for (int a = 0; a < count_; ++a) {
      if (!present(a)) continue;
      find_change(a, step, trial_[a]);
      largest = std::max(largest, norm(trial_[a]) / (step * size_[a] * bell_norm(a)));
    }
    return largest;
  }

  /// Returns the largest change of either kind.
  double substep(double step, bool predicts) {
    std::ranges::copy(gases_, middle_.begin());
    step_moments(middle_, step / 2);
    for (int a = 0; a < count_ && predicts; ++a) {
      if (!present(a)) continue;
      find_change(a, step / 2, trial_[a]);
      add(1, populations_[a].deviation, trial_[a]);
    }
    evaluate(middle_, predicts);

    double largest = 0;
    for (int a = 0; a < count_; ++a) {
      if (present(a)) largest = std::max(largest, step_deviation(a, step) / (size_[a] * bell_norm(a)));
    }
    return std::max(largest, step_gases(step));
  }

  static void add(double factor, ConstValues x, Values to) {
    for (std::size_t k = 0; k < x.size(); ++k) to[k] += factor * x[k];
  }

  void solve(int a, double step, Values x) const { equations_[a].solve(step, x, 1e-9 * size_[a] * bell_norm(a)); }

  /// In a backward Euler step.
  void find_change(int a, double step, Values change) const {
    equations_[a].rate(populations_[a].deviation, change);
    for (double& value : change) value *= step;
    solve(a, step, change);
  }

  /// Returns the `norm` of the change.
  double step_deviation(int a, double step) const {
    skp::Scratch scratch(workspace_);
    const Values first = trial_[a], second = take_zeros<double>(scratch, first.size());
    find_change(a, stage * step, first);
    add(extrapolation, first, second);
    solve(a, stage * step, second);
    add(1, first, second);
    equations_[a].project(second);
    add(1, second, populations_[a].deviation);
    return norm(second);
  }

  double step_gases(double step) {
    const std::span<Gas> first = middle_;
    std::ranges::copy(gases_, first.begin());
    step_moments(first, stage * step);
    skp::Scratch scratch(workspace_);
    const std::span<Gas> end = scratch.take<Gas>(count_);
    for (int a = 0; a < count_; ++a) {
      end[a] = gases_[a];
      for (int axis = 0; axis < 3; ++axis)
        end[a].velocity[axis] += extrapolation * (first[a].velocity[axis] - gases_[a].velocity[axis]);
      end[a].temperature += extrapolation * (first[a].temperature - gases_[a].temperature);
    }
    step_moments(end, stage * step);
    for (int a = 0; a < count_; ++a) {
      if (!present(a)) continue;
      const Triple& push = populations_[a].acceleration;
      work_ += step * mass(a) * gases_[a].density *
               ((1 - stage) * dot(push, first[a].velocity) + stage * dot(push, end[a].velocity));
    }
    const double largest = change_to(end);
    if (std::ranges::any_of(end, [](const Gas& gas) { return gas.density > 0 && !(gas.temperature > 0); }))
      throw std::runtime_error(
          "a species cools faster than its step can follow; widen its velocity grid, or lower time.max_step");
    std::ranges::copy(end, gases_.begin());
    return largest;
  }

  Totals totals() const {
    Totals sums;
    for (int a = 0; a < count_; ++a) {
      const double inertia = mass(a) * gases_[a].density;
      for (int axis = 0; axis < 3; ++axis) sums.momentum[axis] += inertia * gases_[a].velocity[axis];
      sums.inertia += inertia;
      sums.flow_energy += 0.5 * inertia * dot(gases_[a].velocity, gases_[a].velocity);
      sums.heat += 1.5 * gases_[a].density * gases_[a].temperature;
    }
    return sums;
  }

  /// The steps keep the momentum up to round-off times their stiffness, and the energy to their own order.
  void conserve(const Totals& before, double dt) const {
    Triple missing = minus(before.momentum, totals().momentum);
    for (int a = 0; a < count_; ++a) {
      for (int axis = 0; axis < 3; ++axis)
        missing[axis] += dt * mass(a) * gases_[a].density * populations_[a].acceleration[axis];
    }
    for (Gas& gas : gases_) {
      for (int axis = 0; axis < 3; ++axis) gas.velocity[axis] += missing[axis] / before.inertia;
    }
    const Totals after = totals();
    for (Gas& gas : gases_)
      gas.temperature *= (before.heat + (before.flow_energy + work_ - after.flow_energy)) / after.heat;
  }

  const Setting& setting_;
  std::span<Population> populations_;
  int count_;
  skp::Workspace& workspace_;
  skp::Scratch scratch_;
  std::span<DeviationEquation> equations_;
  std::span<Values> trial_;
  std::span<Gas> gases_, middle_;
  Values size_;  ///< each species' `unrest` at the start
  std::span<Excess> excess_;
  Values friction_, conduction_;  ///< by species, then partner
  double work_ = 0;
};

}  // namespace

Setting::Setting(const skp::Plasma& system, const skp::BinaryCollisions& coulomb) : plasma(system), law(coulomb) {
  for (const skp::Species& species : plasma.species) lattices.push_back(Lattice::of(species.grid));
  for (int b = 0; b < plasma.species_count(); ++b) {
    for (int a = 0; a < plasma.species_count(); ++a) {
      if (law.coulomb_strength(a, b) == 0) continue;
      const Lattice common = common_lattice(lattices[a], lattices[b]);
      auto meeting = std::ranges::find_if(
          meetings, [&](const Meeting& one) { return one.source == b && one.potential->lattice() == common; });
      if (meeting == meetings.end())
        meeting = meetings.insert(meeting, {b, Rosenbluth::on(common), {lattices[b], common}});
      meeting->targets.emplace_back(a, Resampling(lattices[a], common));
    }
  }
}

double Setting::say(int a, int b) const {
  const double ratio = lattices[a].cell_volume() / lattices[b].cell_volume();
  return std::abs(ratio - 1) < 1e-9 ? 0.5 : ratio > 1 ? 1 : 0;
}

void collide_in_cell(const Setting& setting, std::span<Population> populations, double dt, skp::Workspace& workspace) {
  Cell(setting, populations, workspace).advance(dt);
}

}  // namespace landau

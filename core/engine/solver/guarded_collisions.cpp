#include "solver/guarded_collisions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "skp/vector_target.hpp"
#include "support/error.hpp"
#include "support/finite.hpp"

namespace skp {
namespace {

constexpr ExitStatus failed = ExitStatus::solution_failed;

/// The cells whose state a model can be expected to handle.
Mask physical(std::span<const Moments> moments) {
  Mask good = !Mask{};
  for (const Moments& one : moments)
    good = good & (one.density > 0) & (one.temperature > 0) &
           (one.density + one.temperature + dot(one.velocity, one.velocity) < HUGE_VAL);
  return good;
}

/// Next to a vacuum a rate may be 0 / 0, and counts as 0.
void require_rate(Pack& rate, std::span<const Moments> moments, const char* what) {
  if (all(rate >= 0)) return;
  const Mask wrong = (!(rate >= 0)) & physical(moments);
  for (int lane = 0; lane < lanes; ++lane) {
    if (!wrong[lane]) continue;
    throw std::runtime_error(
        fmt::format("it gave {} of {}, where the first species has the density {:.6g} and the temperature {:.6g}", what,
                    rate[lane], moments[0].density[lane], moments[0].temperature[lane]));
  }
  rate = where(rate >= 0, rate, 0);
}

/// The mass, the three momenta and the energy, each without its constant factor.
using Contents = std::array<Pack, 5>;

Contents contents(const Species& species, const Conserved& of) {
  const double m = species.mass;
  return {of.density, m * of.flow[0], m * of.flow[1], m * of.flow[2], m * of.energy};
}

Pack negative_part(const VelocityGrid& grid, std::span<const Pack> f) {
  Pack sum = 0;
  for (const Pack& value : f.first(grid.points())) sum -= min(value, 0);
  return sum * grid.cell_volume();
}

}  // namespace

std::string lapse_text(Lapse lapse) {
  return std::array{"does not conserve mass",   "does not conserve momentum",
                    "does not conserve energy", "does not take f to CollisionBatch::target",
                    "makes f negative",         "takes momentum away in collide"}[static_cast<int>(lapse)];
}

bool follows_target(const CollisionModel& model) {
  const CollisionInvariants kept = model.declared_invariants().value_or(CollisionInvariants{});
  return kept.target && kept.mass && (model.has_background() || (kept.momentum && kept.energy));
}

/// Compares f after a step with its target. On entry, f may miss its own moments a little, because the velocity grid
/// ends, and a model may pass that on.
class GuardedCollisions::Audit {
 public:
  Audit(const GuardedCollisions& guard, const CollisionBatch& batch, const Oversight& oversight)
      : guard_(guard),
        batch_(batch),
        oversight_(oversight),
        thorough_(oversight.audit || guard.suspect_),
        kept_(guard.declared_.value_or(CollisionInvariants{})),
        scratch_(batch.workspace),
        slack_(scratch_.take<Contents>(batch.f.size())),
        negative_(scratch_.take(batch.f.size())) {
    constexpr double allowed = 1e-7;
    for (std::size_t s = 0; s < slack_.size(); ++s) {
      const Species& species = guard.plasma_.species[s];
      const Moments& now = batch.moments[s];
      slack_[s][0] = allowed * now.density + oversight.tolerance[s].vacuum;
      if (!thorough_) continue;
      const Pack energy = conserved_moments(species, now).energy + conserved_moments(species, batch.target[s]).energy;
      std::fill_n(&slack_[s][1], 3, allowed * species.mass * sqrt(now.density * energy));
      slack_[s][4] = allowed * species.mass * energy;
      negative_[s] = oversight.prepared[s] && checks_sign() ? negative_part(species.grid, batch.f[s]) : 0;
      if (!oversight.prepared[s]) continue;
      const Contents held = contents(species, conserved_moments(species.grid, batch.f[s]));
      const Contents due = contents(species, conserved_moments(species, now));
      for (int k = 0; k < 5; ++k) slack_[s][k] += 2 * abs(held[k] - due[k]);
    }
  }

  void judge(std::span<Conserved> after, double dt) const {
    for (int s = 0; s < std::ssize(after); ++s) {
      after[s] =
          batch_.f[s].empty() ? conserved_moments(guard_.plasma_.species[s], batch_.target[s]) : finite_moments(s);
      if (kept_.mass)
        require(Lapse::mass, s, dense(s) & (abs(after[s].density - batch_.target[s].density) > slack_[s][0]));
    }
    if (!thorough_) return glance_at_energy(after);
    judge_totals(after, dt);
    for (int s = 0; s < std::ssize(after); ++s) {
      const Contents gap = gap_of(s, after[s]);
      for (int k = 1; k < 5 && guard_.follows_target_; ++k)
        require(Lapse::target, s, dense(s) & (abs(gap[k]) > slack_[s][k]));
      if (checks_sign() && !batch_.f[s].empty()) judge_sign(s);
    }
  }

 private:
  bool checks_sign() const { return oversight_.audit && guard_.declared_ && kept_.positive; }

  void glance_at_energy(std::span<const Conserved> after) const {
    Pack gap = 0, total = 0;
    for (int s = 0; s < std::ssize(after); ++s) {
      const Species& species = guard_.plasma_.species[s];
      const Moments& target = batch_.target[s];
      const Pack due = target.density *
                       (species.mass * dot(target.velocity, target.velocity) + species.grid.dof() * target.temperature);
      gap += where(dense(s), species.mass * after[s].energy - due, 0);
      total += due;
    }
    if (!guard_.suspect_ && any(abs(gap) > 1e-5 * total)) guard_.suspect_ = true;
  }

  /// In the thin halo beyond a front, a grid may not hold the moments.
  Mask dense(int s) const { return batch_.moments[s].density > 1e6 * oversight_.tolerance[s].vacuum; }

  Contents gap_of(int s, const Conserved& after) const {
    const Species& species = guard_.plasma_.species[s];
    Contents gap = contents(species, after);
    const Contents due = contents(species, conserved_moments(species, batch_.target[s]));
    for (int k = 0; k < 5; ++k) gap[k] -= due[k];
    return gap;
  }

  std::string place(int species, int lane) const {
    const Plasma& plasma = guard_.plasma_;
    return fmt::format("{}at x = {:.6g}{}", species < 0 ? "" : "of species '" + plasma.species[species].name + "', ",
                       batch_.at.x[lane],
                       plasma.mesh.dimensions == 2 ? fmt::format(", y = {:.6g}", batch_.at.y[lane]) : "");
  }

  /// No positive f has the moments of a gas that is far colder than a velocity cell, so a model is not to blame there.
  void require_resolved(int species, int lane) const {
    for (int s = 0; s < std::ssize(batch_.f); ++s) {
      const Species& own = guard_.plasma_.species[s];
      if ((species >= 0 && s != species) || batch_.f[s].empty() || !dense(s)[lane]) continue;
      const double speed = std::sqrt(batch_.target[s].temperature[lane] / own.mass);
      for (int axis = 0; axis < own.grid.axes(); ++axis) {
        const double cells = speed / own.grid.axis(axis).spacing();
        if (!(cells < 0.5)) continue;
        throw Error(
            failed,
            fmt::format("the thermal speed ({}) is only {:.2g} velocity cells, and '{}' cannot "
                        "conserve on so coarse a grid.\n  Likely remedy: use more cells in v{}, or a narrower grid.",
                        place(s, lane), cells, guard_.name_, "xyz"[axis]));
      }
    }
  }

  /// An empty cell may give 0 / 0, and stays empty.
  Conserved finite_moments(int s) const {
    const VelocityGrid& grid = guard_.plasma_.species[s].grid;
    const Conserved moments = conserved_moments(grid, batch_.f[s]);
    const Pack sum = checksum(moments);
    if (is_finite(sum)) return moments;
    for (int lane = 0; lane < lanes; ++lane) {
      if (std::isfinite(sum[lane])) continue;
      if (lane < batch_.cells && batch_.moments[s].density[lane] > 0) {
        require_resolved(s, lane);
        throw std::runtime_error("it left a NaN or an infinity in f " + place(s, lane));
      }
      for (Pack& value : batch_.f[s]) value[lane] = 0;
    }
    return conserved_moments(grid, batch_.f[s]);
  }

  /// A model that finds the velocities itself also finds the work of the forces.
  void judge_totals(std::span<const Conserved> after, double dt) const {
    Contents gap{}, slack{};
    Mask forced{};
    for (int s = 0; s < std::ssize(after); ++s) {
      const Contents own = gap_of(s, after[s]);
      for (int k = 1; k < 5; ++k) {
        gap[k] += own[k];
        slack[k] += slack_[s][k] + where(dense(s), 0, 2 * abs(own[k]));
      }
      if (batch_.impulse.empty()) continue;
      const Pack kick = sqrt(dot(batch_.impulse[s], batch_.impulse[s]));
      forced = forced | ((kick > 0) & (batch_.frequency[s] * dt > 0.02));
      for (std::size_t r = 0; r < after.size() && !guard_.follows_target_; ++r) {
        const Vector slip = batch_.start[r] - batch_.start[s];
        slack[4] += 4 * guard_.plasma_.species[s].mass * batch_.moments[s].density * kick *
                    sqrt(dot(slip, slip) + dot(batch_.impulse[r], batch_.impulse[r]) +
                         batch_.moments[r].temperature / guard_.plasma_.species[r].mass);
      }
    }
    const Mask dragged = (abs(gap[1]) > slack[1]) | (abs(gap[2]) > slack[2]) | (abs(gap[3]) > slack[3]);
    if (kept_.momentum) require(Lapse::momentum, -1, dragged);
    if (kept_.energy) require(Lapse::energy, -1, abs(gap[4]) > slack[4]);
    for (int lane = 0; lane < batch_.cells; ++lane) {
      if (dragged[lane] && forced[lane]) note(Lapse::split_drag);
    }
  }

  /// Where the grid is too coarse or too narrow for a positive Maxwellian, other warnings say so.
  void judge_sign(int s) const {
    const Species& species = guard_.plasma_.species[s];
    const Moments& target = batch_.target[s];
    Mask negative = dense(s) & (negative_part(species.grid, batch_.f[s]) > 2 * negative_[s] + 1e-4 * target.density);
    const Pack speed = sqrt(target.temperature / species.mass);
    for (int axis = 0; axis < species.grid.axes(); ++axis) {
      const Axis& v = species.grid.axis(axis);
      negative = negative & (speed > v.spacing()) &
                 (min(target.velocity[axis] - v.lower, v.upper - target.velocity[axis]) > 3 * speed);
    }
    require(Lapse::positive, s, negative);
  }

  void note(Lapse lapse) const { guard_.lapses_ |= 1U << static_cast<int>(lapse); }

  void require(Lapse lapse, int species, const Mask& broken) const {
    for (int lane = 0; lane < batch_.cells && any(broken); ++lane) {
      if (!broken[lane]) continue;
      if (!guard_.declared_) return note(lapse);
      require_resolved(species, lane);
      throw std::runtime_error(fmt::format("it {} ({}), against its declared_invariants; check it with --verify-plugin",
                                           lapse_text(lapse), place(species, lane)));
    }
  }

  const GuardedCollisions& guard_;
  const CollisionBatch& batch_;
  const Oversight& oversight_;
  bool thorough_;
  CollisionInvariants kept_;
  Scratch scratch_;
  std::span<Contents> slack_;
  std::span<Pack> negative_;
};

GuardedCollisions::GuardedCollisions(std::shared_ptr<const CollisionModel> model, const std::string& name,
                                     const Plasma& plasma)
    : model_(std::move(model)),
      name_(name),
      plasma_(plasma),
      rates_(model_->transport_rates()),
      declared_(model_->declared_invariants()),
      couples_(model_->couples_species()),
      varies_(model_->varies()),
      has_background_(model_->has_background()),
      follows_target_(skp::follows_target(*model_)),
      forgets_after_(model_->forgets_after()) {}

void GuardedCollisions::collide(const CollisionBatch& batch, double dt) const {
  blaming(name_, "collide", failed, [&] { model_->collide(batch, dt); });
}

void GuardedCollisions::collide(const CollisionBatch& batch, double dt, const Oversight& oversight,
                                std::span<Conserved> after) const {
  const Audit audit(*this, batch, oversight);
  blaming(name_, "collide", failed, [&] {
    model_->collide(batch, dt);
    audit.judge(after, dt);
  });
}

void GuardedCollisions::frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const {
  vectorized([&] {
    blaming(name_, "frequencies", failed, [&] {
      model_->frequencies(moments, frequency);
      for (Pack& rate : frequency) require_rate(rate, moments, "a frequency");
    });
  });
}

void GuardedCollisions::frequencies_at(const SpaceTime& at, std::span<const Moments> moments,
                                       std::span<Pack> frequency) const {
  if (!varies_) return frequencies(moments, frequency);
  blaming(name_, "frequencies_at", failed, [&] {
    model_->frequencies_at(at, moments, frequency);
    for (Pack& rate : frequency) require_rate(rate, moments, "a frequency");
  });
}

void GuardedCollisions::friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const {
  blaming(name_, "friction_rates", failed, [&] {
    model_->friction_rates(moments, rate);
    for (Pack& one : rate) require_rate(one, moments, "a rate");
  });
}

void GuardedCollisions::friction_rates_at(const SpaceTime& at, std::span<const Moments> moments,
                                          std::span<Pack> rate) const {
  if (!varies_) return friction_rates(moments, rate);
  blaming(name_, "friction_rates_at", failed, [&] {
    model_->friction_rates_at(at, moments, rate);
    for (Pack& one : rate) require_rate(one, moments, "a rate");
  });
}

void GuardedCollisions::background_drag(const SpaceTime& at, std::span<const Moments> moments,
                                        std::span<BackgroundDrag> drag) const {
  blaming(name_, "background_drag", failed, [&] {
    model_->background_drag(at, moments, drag);
    for (BackgroundDrag& one : drag) {
      require_rate(one.momentum, moments, "a rate");
      require_rate(one.energy, moments, "a rate");
      require_rate(one.temperature, moments, "a temperature");
    }
  });
}

template <class Call>
void GuardedCollisions::exchange_by(std::span<Moments> moments, Call&& call) const {
  const auto sum = [&] {
    Pack total = 0;
    for (const Moments& one : moments) total += one.temperature + one.velocity[0] + one.velocity[1] + one.velocity[2];
    return total;
  };
  Pack least = HUGE_VAL;
  for (const Moments& one : moments) least = min(least, min(one.density, one.temperature));
  const Pack before = sum();
  blaming(name_, "exchange", failed, [&] {
    call();
    if (!is_finite(sum()) && !is_finite(where((least > 0) & (abs(before) < HUGE_VAL), sum(), 0)))
      throw std::runtime_error("it gave a velocity or a temperature that is not finite");
  });
}

void GuardedCollisions::exchange(std::span<Moments> moments, double dt) const {
  exchange_by(moments, [&] { model_->exchange(moments, dt); });
}

void GuardedCollisions::exchange_at(const SpaceTime& at, std::span<Moments> moments, double dt) const {
  if (!varies_) return exchange(moments, dt);
  exchange_by(moments, [&] { model_->exchange_at(at, moments, dt); });
}

void GuardedCollisions::exchange_heat_at(const SpaceTime& at, std::span<Moments> moments, double dt) const {
  exchange_by(moments, [&] { model_->exchange_heat_at(at, moments, dt); });
}

}  // namespace skp

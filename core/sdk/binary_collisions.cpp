#include <algorithm>
#include <numbers>

#include "skp/hard_spheres.hpp"

namespace skp {
namespace {

/// (1 − exp(−z)) / z
Pack mean_decay(const Pack& z) { return where(z > 1e-300, -expm1(-z) / z, 1); }

Parameter knudsen_key() {
  return real("knudsen", "Knudsen number: the collision frequencies are inversely proportional to it").above(0);
}

std::vector<Parameter> followed_by(std::vector<Parameter> keys, const std::vector<Parameter>& own) {
  keys.push_back(real("interspecies", "factor on the frequencies between different species; 0 leaves no resistivity")
                     .at_least(0)
                     .by_default(1));
  keys.insert(keys.end(), own.begin(), own.end());
  return keys;
}

}  // namespace

std::vector<Parameter> HardSpheres::parameters(const std::vector<Parameter>& own) {
  return followed_by({knudsen_key()}, own);
}

std::vector<Parameter> BinaryCollisions::parameters(const std::vector<Parameter>& own) {
  const auto frequency = [](const char* name, const char* meaning) {
    return formula(name, meaning).at_least(0).optional().only_if("law", {"constant"});
  };
  return followed_by({text("law", "how the frequencies depend on the state")
                          .one_of({"hard-sphere", "power", "constant"})
                          .by_default("hard-sphere"),
                      knudsen_key().only_if("law", {"hard-sphere", "power"}),
                      real("viscosity_index", "the viscosity goes as the temperature to this power")
                          .at_least(0)
                          .at_most(3)
                          .only_if("law", {"power"}),
                      frequency("frequency", "the frequency of every pair of species"),
                      frequency("frequencies.<species>.<species>", "that of one pair, in its place")},
                     own);
}

BinaryCollisions::BinaryCollisions(const Parameters& parameters, const Plasma& plasma, const std::string& law)
    : plasma_(plasma), interspecies_(plasma.species_count() > 1 ? parameters.real("interspecies") : 0) {
  if (law == "constant") {
    read_frequencies(parameters);
  } else {
    strength_ = 4 / (3 * std::sqrt(2 * std::numbers::pi) * parameters.real("knudsen"));
    exponent_ = law == "power" ? 0.5 - parameters.real("viscosity_index") : 0;
  }
  if (plasma.species_count() == 1) parameters.ignore("interspecies", "there is only one species");
  for (const Species& species : plasma.species) {
    if (interspecies_ > 0 && species.grid.dof() != plasma.species[0].grid.dof()) {
      throw Refusal("species." + species.name + ".velocity_dof",
                    "species that collide with each other need the same velocity_dof; make them equal, or set "
                    "collision.interspecies = 0");
    }
  }
}

void BinaryCollisions::read_frequencies(const Parameters& parameters) {
  bool common_used = false;
  for (const Species& one : plasma_.species) {
    for (const Species& other : plasma_.species) {
      const std::string forth = "frequencies." + one.name + "." + other.name;
      const std::string back = "frequencies." + other.name + "." + one.name;
      if (forth != back && parameters.has(forth) && parameters.has(back))
        throw Refusal(std::max(forth, back), "a pair has one frequency, so that it conserves momentum; give it once");
      const std::string key = parameters.has(forth) ? forth : parameters.has(back) ? back : "frequency";
      const bool collide = forth == back || interspecies_ > 0;
      if (collide && !parameters.has(key))
        throw Refusal(key, "missing (the frequency of collisions between '" + one.name + "' and '" + other.name + "')");
      given_.push_back(collide ? parameters.formula(key) : 0);
      common_used = common_used || (collide && key == "frequency");
    }
  }
  if (!common_used) parameters.ignore("frequency", "every pair of species has its own");
}

bool BinaryCollisions::couples_species() const { return interspecies_ > 0; }
bool BinaryCollisions::varies() const { return !std::ranges::all_of(given_, &Formula::is_constant); }

Pack BinaryCollisions::pair_rate(const SpaceTime& at, int a, int r, const Moments& first, const Moments& second) const {
  const double m_a = plasma_.species[a].mass, m_r = plasma_.species[r].mass, share = a == r ? 1 : interspecies_;
  const Mask present = min(first.density, second.density) > 0;
  if (!given_.empty())
    return where(present, share * given_[a * plasma_.species_count() + r](at) / max(first.density, second.density), 0);
  const Pack speed_squared = 2 / m_a * first.temperature + 2 / m_r * second.temperature;
  Pack rate = strength_ * share * sqrt(speed_squared);
  if (exponent_ != 0) rate *= exp(exponent_ * log(speed_squared * (0.5 * m_a * m_r / (m_a + m_r))));
  return where(present, rate, 0);
}

void BinaryCollisions::frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const {
  frequencies_at({}, moments, frequency);
}
void BinaryCollisions::friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const {
  friction_rates_at({}, moments, rate);
}
void BinaryCollisions::exchange(std::span<Moments> moments, double dt) const { exchange_at({}, moments, dt); }

void BinaryCollisions::frequencies_at(const SpaceTime& at, std::span<const Moments> moments,
                                      std::span<Pack> frequency) const {
  for (int a = 0; a < plasma_.species_count(); ++a) {
    frequency[a] = moments[a].density * pair_rate(at, a, a, moments[a], moments[a]);
    for (int r = 0; interspecies_ > 0 && r < a; ++r) {
      const Pack rate = pair_rate(at, a, r, moments[a], moments[r]);
      frequency[a] += rate * moments[r].density;
      frequency[r] += rate * moments[a].density;
    }
  }
}

void BinaryCollisions::friction_rates_at(const SpaceTime& at, std::span<const Moments> moments,
                                         std::span<Pack> rate) const {
  const int count = plasma_.species_count();
  for (int a = 0; a < count; ++a) {
    for (int r = 0; r < a; ++r) {
      const double m_a = plasma_.species[a].mass, m_r = plasma_.species[r].mass;
      const Pack drag = 2 / (m_a + m_r) * pair_rate(at, a, r, moments[a], moments[r]);
      rate[a * count + r] = drag * m_r * moments[r].density;
      rate[r * count + a] = drag * m_a * moments[a].density;
    }
  }
}

/// The slip u_r − u_a decays exponentially. Its kinetic energy heats the two species in inverse proportion to their
/// masses, while their temperature difference decays at its own, slower rate.
void BinaryCollisions::exchange_pair(int a, int r, Moments& first, Moments& second, const Pack& rate, double dt) const {
  const double m_a = plasma_.species[a].mass, m_r = plasma_.species[r].mass, mass = m_a + m_r;
  const Mask present = rate > 0;
  const Pack n_a = where(present, first.density, 1), n_r = where(present, second.density, 1);
  const Pack inertia = m_a * n_a + m_r * n_r, number = n_a + n_r;
  const Pack friction = 2 * dt / mass * rate * inertia;
  const Pack conduction = 4 * dt * m_a * m_r / (mass * mass) * rate * number;

  const Vector slip = second.velocity - first.velocity;
  const Pack lost = -expm1(-friction) / inertia;
  for (int axis = 0; axis < 3; ++axis) {
    first.velocity[axis] += lost * m_r * n_r * slip[axis];
    second.velocity[axis] -= lost * m_a * n_a * slip[axis];
  }

  // `heat` is the slip's energy as a sum of n T.
  const Pack heat = m_a * m_r / plasma_.species[a].grid.dof() * n_a * n_r / inertia * dot(slip, slip);
  const Pack released = -heat * expm1(-2 * friction);
  const Pack retained = 2 * friction * exp(-min(conduction, 2 * friction)) * mean_decay(abs(2 * friction - conduction));
  const Pack widening =
      (second.temperature - first.temperature) * expm1(-conduction) + heat * retained * (m_a / n_r - m_r / n_a) / mass;
  first.temperature += (released - n_r * widening) / number;
  second.temperature += (released + n_a * widening) / number;
}

void BinaryCollisions::exchange_at(const SpaceTime& at, std::span<Moments> moments, double dt) const {
  if (!couples_species()) return;
  const auto advance = [&](int a, int r, double step) {
    Moments first = moments[a], second = moments[r];
    exchange_pair(a, r, first, second, pair_rate(at, a, r, first, second), step / 2);
    exchange_pair(a, r, moments[a], moments[r], pair_rate(at, a, r, first, second), step);
  };
  const int count = plasma_.species_count();
  if (count == 2) return advance(0, 1, dt);
  // Pairs in turn reach the common state only in the limit of many turns. Going forth and back is second order.
  constexpr int turns = 4;
  for (int turn = 0; turn < turns; ++turn) {
    for (int a = 0; a < count; ++a) {
      for (int r = a + 1; r < count; ++r) advance(a, r, dt / (2 * turns));
    }
    for (int a = count - 1; a >= 0; --a) {
      for (int r = count - 1; r > a; --r) advance(a, r, dt / (2 * turns));
    }
  }
}

BinaryCollisions::Relaxation BinaryCollisions::relaxation(const CollisionBatch& batch, int species,
                                                          const Pack& collisions) const {
  const Moments &now = batch.moments[species], &target = batch.target[species];
  const Pack survival = where(collisions > collisions_to_forget, 0, exp(-collisions));
  if (!couples_species()) return {survival, target};

  // With y = 1 / (1 − survival), the equilibrium has u = u_now + y Δu and T = T_now + y ΔT − y (y − 1) drift.
  const Vector change = target.velocity - now.velocity;
  const Pack warming = target.temperature - now.temperature;
  const Pack drift = plasma_.species[species].mass / plasma_.species[species].grid.dof() * dot(change, change);
  const Pack room = now.temperature - 0.25 * min(now.temperature, target.temperature), slope = warming + drift;
  const Pack least_gain = (sqrt(square(slope) + 4 * drift * room) - slope) / (2 * room);
  const Pack gain = min(max(1 - survival, least_gain), 1), y = where(gain > 0, 1 / gain, 1);

  Moments equilibrium = now;
  for (int axis = 0; axis < 3; ++axis) equilibrium.velocity[axis] += y * change[axis];
  equilibrium.temperature += y * (warming - (y - 1) * drift);
  return {1 - gain, equilibrium};
}

}  // namespace skp

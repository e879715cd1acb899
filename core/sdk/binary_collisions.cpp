#include <algorithm>
#include <numbers>

#include "sdk/kernels/moments.hpp"
#include "skp/hard_spheres.hpp"

namespace skp {
namespace {

/// (1 − exp(−z)) / z
Pack mean_decay(const Pack& z) { return where(z > 1e-300, -expm1(-z) / z, 1); }

/// Friction between Maxwellians over its linear law, where ε is the slip over sqrt(2 T_a / m_a + 2 T_r / m_r). Below
/// ε = 0.1 the series is exact to round-off, and the closed form cancels.
double slip_factor(double epsilon_squared) {
  const double z = epsilon_squared, epsilon = std::sqrt(z);
  if (z < 0.01) return 1 - z * (3.0 / 5 - z * (3.0 / 14 - z * (1.0 / 18 - z * (1.0 / 88 - z / 520))));
  return (0.75 / std::numbers::inv_sqrtpi * std::erf(epsilon) - 1.5 * epsilon * std::exp(-z)) / (z * epsilon);
}

Parameter logarithm_key() { return real("coulomb_logarithm", "the Coulomb logarithm").above(0); }
Parameter plasma_parameter_key() {
  return real("plasma_parameter", "in scaled units: the particles in a cube of one Debye length, at unit density")
      .above(0)
      .optional();
}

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

std::vector<Parameter> BinaryCollisions::coulomb_parameters(const std::vector<Parameter>& own) {
  return followed_by({logarithm_key(), plasma_parameter_key()}, own);
}

std::vector<Parameter> BinaryCollisions::parameters(const std::vector<Parameter>& own) {
  const auto frequency = [](const char* name, const char* meaning) {
    return formula(name, meaning).at_least(0).optional().only_if("law", {"constant"});
  };
  return followed_by({text("law", "how the frequencies depend on the state")
                          .one_of({"hard-sphere", "power", "constant", "coulomb"})
                          .by_default("hard-sphere"),
                      knudsen_key().only_if("law", {"hard-sphere", "power"}),
                      real("viscosity_index", "the viscosity goes as the temperature to this power")
                          .at_least(0)
                          .at_most(3)
                          .only_if("law", {"power"}),
                      frequency("frequency", "the frequency of every pair of species"),
                      frequency("frequencies.<species>.<species>", "that of one pair, in its place"),
                      logarithm_key().only_if("law", {"coulomb"}), plasma_parameter_key().only_if("law", {"coulomb"})},
                     own);
}

BinaryCollisions::BinaryCollisions(const Parameters& parameters, const Plasma& plasma, const std::string& law)
    : plasma_(plasma), interspecies_(plasma.species_count() > 1 ? parameters.real("interspecies") : 0) {
  if (law == "constant") {
    read_frequencies(parameters);
  } else if (law == "coulomb") {
    read_coulomb(parameters);
  } else {
    if (plasma.si && parameters.real("knudsen") < 1e10) {
      parameters.caution(
          "knudsen",
          "in SI it is the density times the mean free path, about 1e18 per square metre for atoms, so this gas is far "
          "stiffer than any real one; multiply it by the density and the length that it refers to");
    }
    strength_ = 4 / (3 * std::sqrt(2 * std::numbers::pi) * parameters.real("knudsen"));
    exponent_ = law == "power" ? 0.5 - parameters.real("viscosity_index") : 0;
    for (int s = 0; s < plasma.species_count() && exponent_ == 0; ++s)
      of_hard_spheres_.push_back(2 * strength_ / std::sqrt(plasma.species[s].mass));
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

/// In scaled units, e² / ε0 is T0 / (n0 λ_D²), and λ_D / L is the Debye length times the gyroradius.
void BinaryCollisions::read_coulomb(const Parameters& parameters) {
  if (plasma_.si && parameters.has("plasma_parameter"))
    throw Refusal("plasma_parameter", "in SI the density and the temperature set it; remove it");
  if (!plasma_.si && !parameters.has("plasma_parameter")) {
    throw Refusal("plasma_parameter",
                  "missing (in scaled units, n0 times the Debye length cubed sets the strength of Coulomb collisions); "
                  "give it, or use plasma.units = \"si\"");
  }
  const double per_charge = plasma_.si
                                ? std::pow(plasma_.permittivity(), 2)
                                : parameters.real("plasma_parameter") * plasma_.debye_length * plasma_.gyroradius;
  coulomb_ = parameters.real("coulomb_logarithm") / (4 * std::numbers::pi * per_charge);
  for (const Species& species : plasma_.species) {
    if (species.charge == 0)
      parameters.caution(
          "species." + species.name + ".charge",
          "it is 0, so under the Coulomb law this species does not collide; for neutrals, use another law");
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

double BinaryCollisions::coulomb_strength(int a, int r) const {
  return coulomb_ * (a == r ? 1 : interspecies_) * std::pow(plasma_.species[a].charge * plasma_.species[r].charge, 2);
}

Pack BinaryCollisions::slip_squared(int a, int r, const Moments& first, const Moments& second) const {
  const Vector slip = second.velocity - first.velocity;
  return dot(slip, slip) /
         (2 / plasma_.species[a].mass * first.temperature + 2 / plasma_.species[r].mass * second.temperature);
}

Pack BinaryCollisions::conduction_share(int a, int r, const Moments& first, const Moments& second) const {
  if (coulomb_ == 0) return 1;
  const Pack z = slip_squared(a, r, first, second);
  return where(min(first.density, second.density) > 0, exp(-z) / each(slip_factor, z), 1);
}

Pack BinaryCollisions::pair_rate(const SpaceTime& at, int a, int r, const Moments& first, const Moments& second) const {
  const double m_a = plasma_.species[a].mass, m_r = plasma_.species[r].mass, share = a == r ? 1 : interspecies_;
  const Mask present = min(first.density, second.density) > 0;
  if (!given_.empty())
    return where(present, share * given_[a * plasma_.species_count() + r](at) / max(first.density, second.density), 0);
  const Pack speed_squared = 2 / m_a * first.temperature + 2 / m_r * second.temperature;
  if (coulomb_ > 0) {
    const double strength =
        2.0 / 3 * std::numbers::inv_sqrtpi * coulomb_strength(a, r) * std::pow(1 / m_a + 1 / m_r, 2);
    const Pack slowed = a == r ? 1 : each(slip_factor, slip_squared(a, r, first, second));
    return where(present, strength * slowed / (speed_squared * sqrt(speed_squared)), 0);
  }
  Pack rate = strength_ * share * sqrt(speed_squared);
  if (exponent_ != 0) rate *= exp(exponent_ * log(speed_squared * (0.5 * m_a * m_r / (m_a + m_r))));
  return where(present, rate, 0);
}

void BinaryCollisions::frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const {
  static const SpaceTime anywhere;
  frequencies_at(anywhere, moments, frequency);
}
void BinaryCollisions::friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const {
  friction_rates_at({}, moments, rate);
}
void BinaryCollisions::exchange(std::span<Moments> moments, double dt) const { exchange_at({}, moments, dt); }

void BinaryCollisions::frequencies_at(const SpaceTime& at, std::span<const Moments> moments,
                                      std::span<Pack> frequency) const {
  for (int a = 0; a < plasma_.species_count(); ++a) {
    if (!of_hard_spheres_.empty()) {  // It is the commonest call of a fluid's step.
      hard_sphere_frequency(of_hard_spheres_[a], moments[a], frequency[a]);
    } else {
      frequency[a] = moments[a].density * pair_rate(at, a, a, moments[a], moments[a]);
    }
    for (int r = 0; interspecies_ > 0 && r < a; ++r) {
      const Pack rate = pair_rate(at, a, r, moments[a], moments[r]);
      const double m_a = plasma_.species[a].mass, m_r = plasma_.species[r].mass;
      frequency[a] += (coulomb_ > 0 ? 2 * m_r / (m_a + m_r) : 1) * rate * moments[r].density;
      frequency[r] += (coulomb_ > 0 ? 2 * m_a / (m_a + m_r) : 1) * rate * moments[a].density;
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
void BinaryCollisions::exchange_pair(int a, int r, Moments& first, Moments& second, const Pack& rate,
                                     const Pack& heat_rate, double dt) const {
  const double m_a = plasma_.species[a].mass, m_r = plasma_.species[r].mass, mass = m_a + m_r;
  const Mask present = max(rate, heat_rate) > 0;
  const Pack n_a = where(present, first.density, 1), n_r = where(present, second.density, 1);
  const Pack inertia = m_a * n_a + m_r * n_r, number = n_a + n_r;
  const Pack friction = 2 * dt / mass * rate * inertia;
  const Pack conduction = 4 * dt * m_a * m_r / (mass * mass) * heat_rate * number;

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
  exchange_pairs(at, moments, dt, Passing::all);
}

void BinaryCollisions::exchange_heat_at(const SpaceTime& at, std::span<Moments> moments, double dt) const {
  if (coulomb_ == 0) return CollisionModel::exchange_heat_at(at, moments, dt);
  exchange_pairs(at, moments, dt, Passing::heat);
}

void BinaryCollisions::exchange_pairs(const SpaceTime& at, std::span<Moments> moments, double dt,
                                      Passing passing) const {
  if (!couples_species()) return;
  const auto advance = [&](int a, int r, double step) {
    Moments first = moments[a], second = moments[r];
    const auto at_their_rates = [&](Moments& one, Moments& other, double time) {
      const Pack rate = pair_rate(at, a, r, first, second);
      exchange_pair(a, r, one, other, passing == Passing::all ? rate : 0, rate * conduction_share(a, r, first, second),
                    time);
    };
    at_their_rates(first, second, step / 2);
    at_their_rates(moments[a], moments[r], step);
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
  if (couples_species() || has_background()) return relaxation_step(plasma_.species[species], now, target, collisions);
  return {where(collisions > collisions_to_forget, 0, exp(-collisions)), target};
}

}  // namespace skp

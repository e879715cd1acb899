#pragma once

#include <vector>

#include "skp/collision_model.hpp"
#include "skp/parameters.hpp"

namespace skp {

/// A base for collision models with the interspecies exchange of Andries, Aoki and Perthame, whose frequencies follow
/// the case's `law`. A derived model only writes `collide`. Species a has ν_a = Σ_r ν_ar, where
///
///     hard-sphere   ν_ar = 4 / (3 sqrt(2π) Kn) n_r sqrt(2 T_a / m_a + 2 T_r / m_r)
///     power         that times T_ar^(1/2 − ω), with T_ar = (m_r T_a + m_a T_r) / (m_a + m_r)
///     constant      ν_ar = F_ar(x, y, t) n_r / max(n_a, n_r)
class SKP_API BinaryCollisions : public CollisionModel {
 public:
  /// `law`, the keys of the laws and `interspecies`, followed by the derived model's own parameters.
  static std::vector<Parameter> parameters(const std::vector<Parameter>& own = {});

  BinaryCollisions(const Parameters& parameters, const Plasma& plasma)
      : BinaryCollisions(parameters, plasma, parameters.text("law")) {}

  void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const override;
  bool couples_species() const override;
  /// Each pair of species follows the exact solution for frequencies frozen at the middle of the step, so the
  /// exchange is L-stable, conservative and keeps temperatures positive.
  void exchange(std::span<Moments> moments, double dt) const override;
  /// The friction of that exchange. It is used if the derived model's `transport_rates` says so.
  void friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const override;

  bool varies() const override;
  void frequencies_at(const SpaceTime& at, std::span<const Moments> moments, std::span<Pack> frequency) const final;
  void exchange_at(const SpaceTime& at, std::span<Moments> moments, double dt) const final;
  void friction_rates_at(const SpaceTime& at, std::span<const Moments> moments, std::span<Pack> rate) const final;

 protected:
  BinaryCollisions(const Parameters& parameters, const Plasma& plasma, const std::string& law);

  /// ν_ar / n_r, which is the same as ν_ra / n_a. It is zero where either species is absent.
  Pack pair_rate(const SpaceTime& at, int a, int r, const Moments& first, const Moments& second) const;

  const Plasma& plasma() const { return plasma_; }

  /// f ← survival f + (1 − survival) M takes f to its target if M has the moments `equilibrium`.
  struct Relaxation {
    Pack survival;
    Moments equilibrium;
  };
  /// The survival is exp(−`collisions`), or less where the equilibrium would otherwise be too cold.
  Relaxation relaxation(const CollisionBatch& batch, int species, const Pack& collisions) const;

  /// The number of collisions that leaves less than round-off of f.
  static constexpr double collisions_to_forget = 36;

 private:
  void read_frequencies(const Parameters& parameters);
  void exchange_pair(int a, int r, Moments& first, Moments& second, const Pack& rate, double dt) const;

  const Plasma& plasma_;
  double strength_ = 0;
  double exponent_ = 0;           ///< 1/2 − ω
  std::vector<Formula> given_{};  ///< F_ar, by a and then r; empty unless the law is `constant`
  double interspecies_;
};

}  // namespace skp

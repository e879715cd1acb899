#pragma once

#include <vector>

#include "skp/collision_model.hpp"
#include "skp/parameters.hpp"

namespace skp {

/// A base for collision models with the hard-sphere frequencies
///
///     ν_ar = 4 / (3 sqrt(2π) Kn) n_r sqrt(2 T_a / m_a + 2 T_r / m_r),     ν_a = Σ_r ν_ar,
///
/// and the interspecies exchange of Andries, Aoki and Perthame. A derived model only writes `collide`.
class SKP_API HardSpheres : public CollisionModel {
 public:
  /// `knudsen` and `interspecies`, followed by the derived model's own parameters.
  static std::vector<Parameter> parameters(const std::vector<Parameter>& own = {});

  HardSpheres(const Parameters& parameters, const Plasma& plasma);

  void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const override;
  bool couples_species() const override;
  /// Each pair of species follows the exact solution for frequencies frozen at the middle of the step, so the
  /// exchange is L-stable, conservative and keeps temperatures positive.
  void exchange(std::span<Moments> moments, double dt) const override;
  /// The friction of that exchange. It is used if the derived model's `transport_rates` says so.
  void friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const override;

 protected:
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
  Pack pair_rate(int a, int r, const Moments& first, const Moments& second) const;
  void exchange_pair(int a, int r, Moments& first, Moments& second, const Pack& rate, double dt) const;

  const Plasma& plasma_;
  double strength_;
  double interspecies_;
};

}  // namespace skp

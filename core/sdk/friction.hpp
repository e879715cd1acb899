#pragma once

#include <span>

#include "skp/collision_model.hpp"

namespace skp {

/// Linear friction between the species and on a background, with frozen rates: du/dt = −K u + F. A slip that decays by
/// e^−z in a step has
///
///     u_end = e^−z u + φ(z) F dt,      ū = φ(z) u + ψ(z) F dt = u + (1/2 + lag(z)) (u_end − u),
///
/// where ū is the mean over the step. For any number of species these are functions of the matrix Z = K dt, and are
/// formed from its eigenvectors.
class SKP_API Friction {
 public:
  static Pack decay(const Pack& z) { return exp(-z); }
  /// (1 − e^−z) / z
  static Pack phi(const Pack& z);
  /// (1 − φ) / z
  static Pack psi(const Pack& z);
  /// From z / 12 for weak friction to 1/2 for stiff.
  static Pack lag(const Pack& z);
  /// (2 / z) tanh(z / 2). Whatever is fed in kicks and decays between them is, halfway through a kick, too large by the
  /// inverse of this.
  static Pack survival(const Pack& z);

  /// A function of Z. With no background, a velocity that all species share is its eigenvector for z = 0, so it has
  /// this form, which conserves momentum to round-off at any stiffness. The diagonal weights are what a background
  /// adds.
  struct Map {
    double at_zero;
    std::span<Pack> weights;
    int species;

    const Pack& weight(int a, int r) const { return weights[a * species + r]; }
    /// Row `a` of its product with the values `of(species)`.
    template <class Of>
    Pack operator()(int a, Of&& of) const {
      Pack result = (at_zero + weight(a, a)) * of(a);
      for (int r = 0; r < species; ++r) {
        if (r != a) result += weight(a, r) * (of(r) - of(a));
      }
      return result;
    }
    Vector of_vectors(int a, std::span<const Vector> vectors) const;
  };

  /// With no model there is no friction. The arrays come from `scratch`, here and in `map`.
  Friction(const Plasma& plasma, const CollisionModel* model, std::span<const Moments> moments, Scratch& scratch);

  /// K_ar, as the model gave it.
  const Pack& rate(int a, int r) const { return rate_[a * species_ + r]; }
  /// Empty with no background.
  std::span<const BackgroundDrag> drag() const { return drag_; }
  Map map(Pack (*function)(const Pack&), double at_zero, double dt, Scratch& scratch) const;

 private:
  void diagonalize(std::span<Pack> matrix);

  int species_;
  bool acts_;
  std::span<Pack> rate_;
  std::span<BackgroundDrag> drag_;
  std::span<Pack> root_density_;  ///< of the mass, which makes K symmetric
  std::span<Pack> eigenvalue_;
  std::span<Pack> eigenvector_;  ///< by species, then mode
};

/// Whether a model couples the species, and gives its friction.
inline bool declares_friction(const CollisionModel* model) {
  return model != nullptr && model->couples_species() && model->transport_rates().friction;
}

/// Whether a Friction has anything to act on.
inline bool has_friction(const CollisionModel* model) {
  return declares_friction(model) || (model != nullptr && model->has_background());
}

}  // namespace skp

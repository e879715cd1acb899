// Components with one fault each, for the tests of loading and of --verify-plugin.
#include <skp/binary_collisions.hpp>
#include <skp/field_solver.hpp>
#include <skp/flux_scheme.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

#ifdef UNLOADABLE
extern "C" SKP_API double defined_nowhere();
#else
static double defined_nowhere() { return 1; }
#endif

namespace {

/// BGK towards a Maxwellian whose temperature is off by a factor.
class Miscalibrated : public skp::CollisionModel {
 public:
  static skp::Description describe() { return {"A faulty collision model."}; }
  Miscalibrated(const skp::Parameters& /*parameters*/, const skp::Plasma& plasma) : plasma_(plasma) {}

  void frequencies(std::span<const skp::Moments> /*moments*/, std::span<skp::Pack> frequency) const override {
    std::fill(frequency.begin(), frequency.end(), defined_nowhere());
  }
  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma_.species_count(); ++s) {
      skp::Moments moments = batch.target[s];
      moments.temperature *= factor();
      skp::relax(plasma_.species[s], moments, std::exp(-dt), batch.f[s], batch.workspace);
    }
  }

 private:
  virtual double factor() const = 0;
  const skp::Plasma& plasma_;
};

struct LeaksEnergy : Miscalibrated {
  static constexpr const char* name = "leaks-energy";
  using Miscalibrated::Miscalibrated;
  double factor() const override { return 1 - 1e-6; }
};

struct ReturnsNan : Miscalibrated {
  static constexpr const char* name = "returns-nan";
  using Miscalibrated::Miscalibrated;
  double factor() const override { return std::nan(""); }
};

struct Throws : Miscalibrated {
  static constexpr const char* name = "throws";
  using Miscalibrated::Miscalibrated;
  double factor() const override { throw std::runtime_error("out of paper"); }
};

struct BreaksItsWord : Miscalibrated {
  static constexpr const char* name = "breaks-its-word";
  using Miscalibrated::Miscalibrated;
  double factor() const override { return 0.99; }
  std::optional<skp::CollisionInvariants> declared_invariants() const override { return skp::CollisionInvariants{}; }
};

/// BGK for mixtures, with a hook for each mistake.
class Mixture : public skp::BinaryCollisions {
 public:
  static skp::Description describe() { return {"A faulty collision model.", parameters()}; }
  using BinaryCollisions::BinaryCollisions;

  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma().species_count(); ++s) {
      const Relaxation step = relaxation(batch, s, batch.frequency[s] * dt);
      skp::relax(plasma().species[s], aim(step, batch.moments[s]), step.survival, batch.f[s], batch.workspace);
    }
  }

 private:
  virtual skp::Moments aim(const Relaxation& step, const skp::Moments& /*now*/) const { return step.equilibrium; }
};

struct IgnoresTarget : Mixture {
  static constexpr const char* name = "ignores-target";
  using Mixture::Mixture;
  skp::Moments aim(const Relaxation& /*step*/, const skp::Moments& now) const override { return now; }
};

struct LiesAboutMemory : Mixture {
  static constexpr const char* name = "lies-about-memory";
  using Mixture::Mixture;
  double memory() const override { return 1; }
};

struct LiesAboutRates : Mixture {
  static constexpr const char* name = "lies-about-rates";
  using Mixture::Mixture;
  skp::TransportRates transport_rates() const override { return {.heat_flux = 2.0 / 3}; }
};

struct EmptyCollide : Mixture {
  static constexpr const char* name = "empty-collide";
  using Mixture::Mixture;
  void collide(const skp::CollisionBatch& /*batch*/, double /*dt*/) const override {}
};

struct NanFrequencies : Miscalibrated {
  static constexpr const char* name = "nan-frequencies";
  using Miscalibrated::Miscalibrated;
  double factor() const override { return 1; }
  void frequencies(std::span<const skp::Moments> moments, std::span<skp::Pack> frequency) const override {
    std::fill(frequency.begin(), frequency.end(), skp::exp(sqrt(-moments[0].density)));
  }
};

/// Krook drag, written the obvious way.
class DragsUnannounced : public skp::CollisionModel {
 public:
  static constexpr const char* name = "drags-unannounced";
  static skp::Description describe() { return {"Drag in collide."}; }
  DragsUnannounced(const skp::Parameters& /*parameters*/, const skp::Plasma& plasma) : plasma_(plasma) {}

  void frequencies(std::span<const skp::Moments> /*moments*/, std::span<skp::Pack> frequency) const override {
    std::fill(frequency.begin(), frequency.end(), 1);
  }
  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma_.species_count(); ++s)
      skp::relax(plasma_.species[s], {batch.moments[s].density, {}, 1}, std::exp(-dt), batch.f[s], batch.workspace);
  }

 private:
  const skp::Plasma& plasma_;
};

/// The same with no fault, but for its error beside a force.
struct DragsInCollide : DragsUnannounced {
  static constexpr const char* name = "drags-in-collide";
  using DragsUnannounced::DragsUnannounced;
  std::optional<skp::CollisionInvariants> declared_invariants() const override {
    return skp::CollisionInvariants{.momentum = false, .energy = false, .entropy = false, .maxwellian = false};
  }
};

struct EmptyFlux : skp::FluxScheme {
  static constexpr const char* name = "empty-flux";
  static skp::Description describe() { return {"A faulty flux."}; }
  EmptyFlux(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}

  double stable_step(const skp::StepRequest& /*request*/) const override { return 0.1; }
  int halo(int /*axis*/, double /*dt*/) const override { return 0; }
  void advance(skp::Pencil& /*pencil*/, double /*dt*/) const override {}
};

struct LeaksMass : EmptyFlux {
  static constexpr const char* name = "leaks-mass";
  using EmptyFlux::EmptyFlux;
  void advance(skp::Pencil& pencil, double /*dt*/) const override { pencil.batch[0][0][0] -= 1e-6; }
};

struct NanFlux : EmptyFlux {
  static constexpr const char* name = "nan-flux";
  using EmptyFlux::EmptyFlux;
  void advance(skp::Pencil& pencil, double /*dt*/) const override { pencil.batch[0][0][3] = std::nan(""); }
};

struct EmptyField : skp::FieldSolver {
  static constexpr const char* name = "empty-field";
  static skp::Description describe() { return {"A faulty field solver."}; }
  EmptyField(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}

  skp::FieldNeeds needs() const override { return {.components = 2, .constraint = true}; }
  void advance(const skp::FieldPatch& /*patch*/, double /*dt*/, int /*first_axis*/,
               skp::Workspace& /*workspace*/) const override {}
  void couple(std::span<skp::Moments> /*moments*/, skp::Fields& /*fields*/, double /*dt*/) const override {}
};

struct EmptyMaxwell : EmptyField {
  static constexpr const char* name = "empty-maxwell";
  using EmptyField::EmptyField;
  skp::FieldNeeds needs() const override { return {.components = 6, .halo = 1}; }
};

struct NanField : EmptyField {
  static constexpr const char* name = "nan-field";
  using EmptyField::EmptyField;
  void advance(const skp::FieldPatch& patch, double dt, int /*first_axis*/,
               skp::Workspace& /*workspace*/) const override {
    patch[skp::Ex][0] = dt > 0 ? std::nan("") : 0;
  }
};

}  // namespace

SKP_PLUGIN("0.1", LeaksEnergy, ReturnsNan, Throws, BreaksItsWord, IgnoresTarget, LiesAboutMemory, LiesAboutRates,
           EmptyCollide, NanFrequencies, DragsUnannounced, DragsInCollide, EmptyFlux, LeaksMass, NanFlux, EmptyField,
           EmptyMaxwell, NanField)

// Components with one fault each, for the tests of loading and of --verify-plugin.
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

struct LeaksMass : skp::FluxScheme {
  static constexpr const char* name = "leaks-mass";
  static skp::Description describe() { return {"A faulty flux."}; }
  LeaksMass(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}

  double stable_step(const skp::StepRequest& /*request*/) const override { return 1; }
  int halo(int /*axis*/, double /*dt*/) const override { return 0; }
  void advance(skp::Pencil& pencil, double /*dt*/) const override { pencil.batch[0][0][0] -= 1e-6; }
};

}  // namespace

SKP_PLUGIN("0.1", LeaksEnergy, ReturnsNan, Throws, LeaksMass)

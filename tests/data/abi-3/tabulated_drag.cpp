// Drag on a gas, at a rate from a table of the temperature, a list of factors and a formula of the density.
#include <skp/collision_model.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

namespace {

class TabulatedDrag : public skp::CollisionModel {
 public:
  static constexpr const char* name = "tabulated-drag";

  static skp::Description describe() {
    return {"Drag at a rate that the case gives in three ways.",
            {skp::data_table("rate", "against the temperature").at_least(0),
             skp::real_list("factors", "on the rate").above(0).by_default(1),
             skp::formula("shape", "another factor").of({"density"}).at_least(0).by_default(1)}};
  }

  TabulatedDrag(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : plasma_(plasma), rate_(parameters.data_table("rate")), shape_(parameters.formula("shape")) {
    for (const double factor : parameters.reals("factors")) factor_ *= factor;
  }

  std::optional<skp::CollisionInvariants> declared_invariants() const override {
    return skp::CollisionInvariants{.momentum = false, .energy = false, .entropy = false, .maxwellian = false};
  }
  bool varies() const override { return true; }
  bool has_background() const override { return true; }

  void frequencies(std::span<const skp::Moments> moments, std::span<skp::Pack> frequency) const override {
    frequencies_at({}, moments, frequency);
  }
  void frequencies_at(const skp::SpaceTime& at, std::span<const skp::Moments> moments,
                      std::span<skp::Pack> frequency) const override {
    for (std::size_t s = 0; s < moments.size(); ++s) frequency[s] = rate(at, moments[s]);
  }
  void background_drag(const skp::SpaceTime& at, std::span<const skp::Moments> moments,
                       std::span<skp::BackgroundDrag> drag) const override {
    for (std::size_t s = 0; s < moments.size(); ++s) drag[s] = {rate(at, moments[s]), rate(at, moments[s]), 1};
  }
  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma_.species_count(); ++s) {
      const auto step =
          skp::relaxation_step(plasma_.species[s], batch.moments[s], batch.target[s], batch.frequency[s] * dt);
      skp::relax(plasma_.species[s], step.equilibrium, step.survival, batch.f[s], batch.workspace);
    }
  }

 private:
  skp::Pack rate(const skp::SpaceTime& at, const skp::Moments& gas) const {
    return factor_ * rate_(gas.temperature) * shape_(at, {gas.density});
  }

  const skp::Plasma& plasma_;
  skp::DataTable rate_;
  skp::Formula shape_;
  double factor_ = 1;
};

}  // namespace

SKP_PLUGIN("1.0", TabulatedDrag)

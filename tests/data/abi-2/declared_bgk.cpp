// A collision model as it is written for ABI 2, with its transport rates and friction declared.
#include <skp/field_solver.hpp>
#include <skp/hard_spheres.hpp>
#include <skp/kinetic_flux.hpp>
#include <skp/moments.hpp>
#include <skp/output_writer.hpp>
#include <skp/plugin.hpp>

// Built plugins count on these sizes, so a change needs a new ABI version.
#if SKP_ABI_VERSION == 2 && defined(__GLIBCXX__)
static_assert(sizeof(skp::FieldPatch) == 56 && sizeof(skp::FieldNeeds) == 32 && sizeof(skp::Pencil) == 112);
static_assert(sizeof(skp::CollisionBatch) == 72 && sizeof(skp::TransportRates) == 24 && sizeof(skp::Snapshot) == 112);
#endif

namespace {

class DeclaredBgk : public skp::HardSpheres {
 public:
  static constexpr const char* name = "declared-bgk";

  static skp::Description describe() { return {"BGK relaxation that declares its stiff limit.", parameters()}; }

  using HardSpheres::HardSpheres;

  skp::TransportRates transport_rates() const override { return {.stress = 1, .heat_flux = 1, .friction = true}; }

  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma().species_count(); ++s) {
      const Relaxation step = relaxation(batch, s, batch.frequency[s] * dt);
      skp::relax(plasma().species[s], step.equilibrium, step.survival, batch.f[s], batch.workspace);
    }
  }
};

}  // namespace

SKP_PLUGIN("1.0", DeclaredBgk)

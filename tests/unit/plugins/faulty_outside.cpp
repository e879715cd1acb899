// Boundary conditions and sources with the mistakes that an author may make.
#include <algorithm>
#include <skp/boundary_condition.hpp>
#include <skp/plugin.hpp>
#include <skp/source.hpp>

namespace {

template <class Interface>
struct Plain : Interface {
  static skp::Description describe() { return {"For tests."}; }
  Plain(const skp::Parameters& /*parameters*/, const skp::Plasma& /*plasma*/) {}
};

struct Overwrites : Plain<skp::BoundaryCondition> {
  static constexpr const char* name = "overwrites";
  using Plain::Plain;
  void respond(const skp::WallBatch& wall, int species) const override {
    std::ranges::copy(wall.inside[species], wall.entering[species].begin());
  }
};

struct Negative : Plain<skp::BoundaryCondition> {
  static constexpr const char* name = "negative";
  using Plain::Plain;
  void respond(const skp::WallBatch& wall, int species) const override { wall.reflect(species, -0.5); }
};

/// It has the name of a built-in component of another kind.
struct Undeclared : Plain<skp::Source> {
  static constexpr const char* name = "landau";
  using Plain::Plain;
  skp::SourceEffects effects() const override { return {.particles = true}; }
  void force(const skp::SpaceTime& /*at*/, skp::Forcing& forcing) const override { forcing.acceleration[0][0] += 1; }
};

struct Explicit : Plain<skp::Source> {
  static constexpr const char* name = "explicit";
  using Plain::Plain;
  skp::SourceEffects effects() const override { return {.particles = true}; }
  void apply(const skp::SourceBatch& batch, double dt) const override {
    for (skp::Pack& value : batch.f[0]) value *= 1 - dt;
  }
};

}  // namespace

SKP_PLUGIN("1.0", Overwrites, Negative, Undeclared, Explicit)

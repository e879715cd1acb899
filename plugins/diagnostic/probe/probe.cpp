// A quantity at a point, linear between the centres of the cells.
#include <algorithm>
#include <skp/diagnostic.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Pack;

class Probe : public skp::Diagnostic {
 public:
  static constexpr const char* name = "probe";

  static skp::Description describe() {
    return {"A quantity at a point. It is linear between the cells' centres, and constant from the last one to a wall.",
            {skp::text("quantity", "a column of the profile, such as Ex or ion_density"), skp::real("x", "where"),
             skp::real("y", "where, in 2D").optional()}};
  }

  Probe(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : mesh_(plasma.mesh), quantity_(parameters.text("quantity")) {
    if (parameters.has("y") != (mesh_.dimensions == 2))
      throw skp::Refusal("y", mesh_.dimensions == 2 ? "missing (the mesh has a y)" : "the mesh has no y; remove it");
    for (int index = 0; index < mesh_.dimensions; ++index) {
      const char* key = index == 0 ? "x" : "y";
      const skp::MeshAxis& axis = mesh_.axis[index];
      place_[index] = parameters.real(key);
      if (std::abs(place_[index] - 0.5 * (axis.lower + axis.upper)) > (0.5 + 1e-12) * axis.length())
        throw skp::Refusal(key, "it lies outside of the mesh");
    }
  }

  std::vector<std::string> quantities() const override { return {quantity_}; }

  std::array<Pack, most_integrals> integrands(const skp::SpaceTime& at, std::span<const Pack> values) const override {
    return {share(0, at.x) * share(1, at.y) * values[0]};
  }

  double value(const std::array<double, most_integrals>& integrals) const override {
    return integrals[0] / mesh_.cell_volume();
  }

 private:
  /// Of the cells with these centres.
  Pack share(int index, const Pack& centres) const {
    const skp::MeshAxis& axis = mesh_.axis[index];
    if (axis.cells == 1) return 1;
    double place = (place_[index] - axis.centre(0)) / axis.spacing();
    // Going on in a straight line would give negative densities in a sheath.
    if (!axis.periodic()) place = std::clamp(place, 0.0, axis.cells - 1.0);
    const double below = axis.periodic() ? std::floor(place) : std::clamp(std::floor(place), 0.0, axis.cells - 2.0);
    return each(
        [&](double centre) {
          const long from_below =
              (std::lround((centre - axis.centre(0)) / axis.spacing() - below) + axis.cells) % axis.cells;
          return from_below == 0 ? 1 - (place - below) : from_below == 1 ? place - below : 0;
        },
        centres);
  }

  const skp::Mesh& mesh_;
  std::string quantity_;
  std::array<double, 2> place_{};
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Probe)

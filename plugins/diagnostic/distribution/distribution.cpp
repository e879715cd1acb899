// Frames of f over any two axes of phase space.
#include <algorithm>
#include <skp/diagnostic.hpp>
#include <skp/given.hpp>
#include <skp/plugin.hpp>

namespace {

const std::vector<std::string> axis_names{"x", "y", "vx", "vy", "vz"};

class Distribution : public skp::Diagnostic {
 public:
  static constexpr const char* name = "distribution";

  static skp::Description describe() {
    skp::Description description{
        "Frames of one species' f over two axes. Each other axis is integrated out, or cut where its key says.",
        {skp::text("species", "whose f; needed if there are several").optional(),
         skp::text_list("axes", "the two that the frames show").one_of(axis_names).by_default("[vx, vy]")}};
    for (const std::string& axis : axis_names)
      description.parameters.push_back(skp::real(axis, "cut this axis here").optional());
    return description;
  }

  Distribution(const skp::Parameters& parameters, const skp::Plasma& plasma) {
    if (!parameters.has("species") && plasma.species_count() > 1)
      throw skp::Refusal("species", "missing (whose f to show)");
    plane_.species = parameters.has("species") ? skp::named_species(parameters, "species", plasma) : 0;
    const skp::Species& species = plasma.species[plane_.species];
    const auto existing = [&](int index, const std::string& key) -> const skp::Axis& {
      if (index == 1 && plasma.mesh.dimensions == 1) throw skp::Refusal(key, "the mesh has no y");
      if (index - 2 >= species.grid.axes())
        throw skp::Refusal(key, "'" + species.name + "' has no grid for " + axis_names[index]);
      return index < 2 ? plasma.mesh.axis[index] : species.grid.axis(index - 2);
    };

    const std::vector<std::string> shown = parameters.texts("axes");
    if (shown.size() != 2 || shown[0] == shown[1])
      throw skp::Refusal("axes", R"(expected two different axes, such as ["vx", "vy"])");
    for (int k = 0; k < 2; ++k) {
      plane_.axes[k] = static_cast<int>(std::ranges::find(axis_names, shown[k]) - axis_names.begin());
      existing(plane_.axes[k], "axes");
    }
    for (int index = 0; index < std::ssize(axis_names); ++index) {
      const std::string& key = axis_names[index];
      if (!parameters.has(key)) continue;
      if (std::ranges::count(shown, key) > 0) throw skp::Refusal(key, "the frames show this axis, so it cannot be cut");
      const skp::Axis& axis = existing(index, key);
      const double place = parameters.real(key);
      if (place < axis.lower || place > axis.upper) throw skp::Refusal(key, "it lies outside of the axis");
      plane_.cut[index] = place;
    }
  }

  std::optional<skp::PhasePlane> plane() const override { return plane_; }

  // It gives no number.
  std::vector<std::string> quantities() const override { return {}; }
  std::array<skp::Pack, most_integrals> integrands(const skp::SpaceTime& /*at*/,
                                                   std::span<const skp::Pack> /*values*/) const override {
    return {};
  }
  double value(const std::array<double, most_integrals>& /*integrals*/) const override { return 0; }

 private:
  skp::PhasePlane plane_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Distribution)

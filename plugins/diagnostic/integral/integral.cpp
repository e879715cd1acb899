// An expression of the user's, integrated over the mesh by the midpoint rule.
#include <skp/diagnostic.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Pack;

class Integral : public skp::Diagnostic {
 public:
  static constexpr const char* name = "integral";

  static skp::Description describe() {
    return {"An expression, integrated over the mesh.",
            {skp::formula("integrand", "it may also use the columns of the profile, as in Ex^2/2").of_any()}};
  }

  Integral(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : mesh_(plasma.mesh), integrand_(parameters.formula("integrand")) {}

  std::vector<std::string> quantities() const override { return integrand_.variables(); }

  std::array<Pack, most_integrals> integrands(const skp::SpaceTime& at, std::span<const Pack> values) const override {
    return {integrand_(at, values)};
  }

  double value(const std::array<double, most_integrals>& integrals) const override { return integrals[0]; }

  /// What the round-off of each quantity does to the integrand, at a few places.
  double round_off(std::span<const double> size, std::span<const double> noise) const override {
    skp::SpaceTime at;
    for (int lane = 0; lane < skp::lanes; ++lane) {
      at.x[lane] = mesh_.axis[0].centre((2 * lane + 1) * mesh_.axis[0].cells / 17);
      at.y[lane] = mesh_.axis[1].centre((6 * lane + 3) % 17 * mesh_.axis[1].cells / 17);
    }
    std::vector<Pack> values(size.size());
    for (std::size_t k = 0; k < size.size(); ++k) values[k] = size[k] + noise[k];
    double sum = 0;
    try {
      for (std::size_t k = 0; k < size.size(); ++k) {
        const Pack before = integrand_(at, values);
        values[k] += noise[k];
        for (const double change : (integrand_(at, values) - before).lane) sum += std::abs(change);
      }
    } catch (const skp::Refusal&) {
      return 0;  // It is not defined at those values, which the run need not have.
    }
    return sum / skp::lanes * mesh_.axis[0].length() * mesh_.axis[1].length();
  }

 private:
  const skp::Mesh& mesh_;
  skp::Formula integrand_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Integral)

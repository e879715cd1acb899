// The amplitude of one Fourier mode: A = (2 / V) |∫ q exp(i k·x)|.

#include <numbers>
#include <skp/diagnostic.hpp>
#include <skp/plugin.hpp>

namespace {

class Mode : public skp::Diagnostic {
 public:
  static constexpr const char* name = "mode";

  static skp::Description describe() {
    return {"The amplitude A of the part A cos(k x + phase) of a quantity.",
            {skp::text("quantity", "a column of the profile, such as Ex or ion_density").by_default("Ex"),
             skp::real_list("number", "whole wavelengths in the box; in 2D a pair, along x and y").by_default(1)}};
  }

  Mode(const skp::Parameters& parameters, const skp::Plasma& plasma) : quantity_(parameters.text("quantity")) {
    const skp::Mesh& mesh = plasma.mesh;
    const std::vector<double> numbers = parameters.reals("number");
    if (std::ssize(numbers) != mesh.dimensions)
      throw skp::Refusal("number", mesh.dimensions == 1 ? "expected one number" : "expected a pair, such as [1, 0]");
    for (int axis = 0; axis < mesh.dimensions; ++axis)
      wavenumber_[axis] = 2 * std::numbers::pi * waves(numbers[axis], mesh.axis[axis]) / mesh.axis[axis].length();
    const bool is_mean = wavenumber_[0] == 0 && wavenumber_[1] == 0;
    factor_ = (is_mean ? 1 : 2) / (mesh.axis[0].length() * mesh.axis[1].length());
  }

  std::vector<std::string> quantities() const override { return {quantity_}; }

  std::array<skp::Pack, most_integrals> integrands(const skp::SpaceTime& at,
                                                   std::span<const skp::Pack> values) const override {
    const skp::Pack phase = wavenumber_[0] * at.x + wavenumber_[1] * at.y;
    return {values[0] * cos(phase), values[0] * sin(phase)};
  }

  double value(const std::array<double, most_integrals>& integrals) const override {
    return factor_ * std::hypot(integrals[0], integrals[1]);
  }

 private:
  static double waves(double number, const skp::Axis& axis) {
    if (number != std::round(number)) throw skp::Refusal("number", "expected a whole number");
    if (2 * std::abs(number) >= axis.cells)
      throw skp::Refusal("number", "the mesh needs more than two cells for each wavelength");
    return number;
  }

  std::string quantity_;
  std::array<double, 2> wavenumber_{};
  double factor_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Mode)

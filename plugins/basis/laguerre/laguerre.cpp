#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <skp/plugin.hpp>
#include <skp/stochastic_basis.hpp>

namespace {

/// z has the density z^(shape − 1) exp(−z) for z > 0.
class Laguerre : public skp::StochasticBasis {
 public:
  static constexpr const char* name = "laguerre";
  static constexpr const char* serves = "gamma";

  static skp::Description describe() {
    return {"Generalized Laguerre polynomials, for a gamma input: value = scale z.",
            {skp::text("distribution", "the input's distribution").one_of({"gamma"}),
             skp::real("shape", "shape: the mean is shape times scale").above(0).at_most(1e6),
             skp::real("scale", "scale").above(0)}};
  }

  explicit Laguerre(const skp::Parameters& parameters)
      : shape_(parameters.real("shape")), scale_(parameters.real("scale")) {}

  Recurrence recurrence(int degree) const override {
    return {2 * degree + shape_, std::sqrt((degree + 1) * (degree + shape_))};
  }
  double value(double z) const override { return scale_ * z; }
  double quantile(double probability) const override { return boost::math::gamma_p_inv(shape_, probability); }

 private:
  double shape_;
  double scale_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Laguerre)

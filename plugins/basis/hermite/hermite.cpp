#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>
#include <skp/plugin.hpp>
#include <skp/stochastic_basis.hpp>

namespace {

/// z is standard normal.
class Hermite : public skp::StochasticBasis {
 public:
  static constexpr const char* name = "hermite";
  static constexpr const char* serves = "normal lognormal";

  static skp::Description describe() {
    return {"Hermite polynomials, for a normal input, mean + std z, or a lognormal one, exp(log_mean + log_std z).",
            {skp::text("distribution", "the input's distribution").one_of({"normal", "lognormal"}),
             skp::real("mean", "mean").only_for("normal"),
             skp::real("std", "standard deviation").above(0).only_for("normal"),
             skp::real("log_mean", "mean of the logarithm").only_for("lognormal"),
             skp::real("log_std", "standard deviation of the logarithm").above(0).only_for("lognormal")}};
  }

  explicit Hermite(const skp::Parameters& parameters)
      : logarithmic_(parameters.text("distribution") == "lognormal"),
        mean_(parameters.real(logarithmic_ ? "log_mean" : "mean")),
        deviation_(parameters.real(logarithmic_ ? "log_std" : "std")) {}

  Recurrence recurrence(int degree) const override { return {0, std::sqrt(degree + 1.0)}; }
  double value(double z) const override {
    return logarithmic_ ? std::exp(mean_ + deviation_ * z) : mean_ + deviation_ * z;
  }
  double quantile(double probability) const override {
    return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability);
  }

 private:
  bool logarithmic_;
  double mean_;
  double deviation_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Hermite)

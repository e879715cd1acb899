#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>
#include <skp/discrete_basis.hpp>
#include <skp/plugin.hpp>

namespace {

double probability_below(double z) { return 0.5 * std::erfc(-z / std::numbers::sqrt2); }
double normal_quantile(double probability) { return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability); }

/// The standard normal density between two bounds, on panels that are short at the ends, where polynomials turn fast.
skp::QuadratureRule fine_rule(double lower, double upper) {
  using Gauss = boost::math::quadrature::gauss<double, 20>;
  constexpr int panels = 64;
  constexpr double reach = 26;  // of the polynomials up to degree 64
  lower = std::max(lower, -reach);
  upper = std::min(upper, reach);
  const auto edge = [&](int k) {
    return std::lerp(lower, upper, std::pow(std::sin(k * std::numbers::pi / (2 * panels)), 2));
  };
  skp::QuadratureRule rule;
  for (int k = 0; k < panels; ++k) {
    for (std::size_t q = 0; q < Gauss::abscissa().size(); ++q) {
      for (const double sign : {-1, 1}) {
        const double z = std::lerp(edge(k), edge(k + 1), 0.5 * (1 + sign * Gauss::abscissa()[q]));
        rule.points.push_back(z);
        rule.weights.push_back((edge(k + 1) - edge(k)) * Gauss::weights()[q] * std::exp(-0.5 * z * z));
      }
    }
  }
  return rule;
}

/// z is standard normal, and may be truncated.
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
             skp::real("log_std", "standard deviation of the logarithm").above(0).only_for("lognormal"),
             skp::real("lower", "truncates the input below this value; the other keys are those before truncation")
                 .optional(),
             skp::real("upper", "truncates it above this value").optional()}};
  }

  explicit Hermite(const skp::Parameters& parameters)
      : logarithmic_(parameters.text("distribution") == "lognormal"),
        mean_(parameters.real(logarithmic_ ? "log_mean" : "mean")),
        deviation_(parameters.real(logarithmic_ ? "log_std" : "std")),
        least_(parameters.has("lower") ? parameters.real("lower") : -HUGE_VAL),
        greatest_(parameters.has("upper") ? parameters.real("upper") : HUGE_VAL),
        lower_(standardized(least_)),
        upper_(standardized(greatest_)) {
    if (std::isinf(lower_) && std::isinf(upper_) && lower_ < upper_) return;
    if (least_ >= greatest_) throw skp::Refusal("lower", "expected lower to be below upper");
    if (!(probability_below(upper_) - probability_below(lower_) > 1e-9)) {
      throw skp::Refusal(parameters.has("lower") ? "lower" : "upper",
                         "the bounds keep under 1e-9 of the distribution; they are values of the input itself");
    }
    truncated_ = skp::recurrence_for(fine_rule(lower_, upper_), 65);
  }

  Recurrence recurrence(int degree) const override {
    return truncated_.empty() ? Recurrence{0, std::sqrt(degree + 1.0)} : truncated_.at(degree);
  }
  double value(double z) const override {
    return std::clamp(logarithmic_ ? std::exp(mean_ + deviation_ * z) : mean_ + deviation_ * z, least_, greatest_);
  }
  /// Small probabilities are the accurate ones, so the upper half is measured from above.
  double quantile(double probability) const override {
    const double below = std::lerp(probability_below(lower_), probability_below(upper_), probability);
    if (below <= 0.5 || truncated_.empty()) return normal_quantile(below);
    return -normal_quantile(std::lerp(probability_below(-upper_), probability_below(-lower_), 1 - probability));
  }

 private:
  double standardized(double bound) const {
    return ((!logarithmic_ ? bound : bound > 0 ? std::log(bound) : -HUGE_VAL) - mean_) / deviation_;
  }

  bool logarithmic_;
  double mean_;
  double deviation_;
  double least_, greatest_;
  double lower_, upper_;  ///< the same as z
  std::vector<Recurrence> truncated_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Hermite)

#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <skp/plugin.hpp>
#include <skp/stochastic_basis.hpp>

namespace {

/// z has the density (1 + z)^(alpha − 1) (1 − z)^(beta − 1) on [−1, 1].
class Jacobi : public skp::StochasticBasis {
 public:
  static constexpr const char* name = "jacobi";
  static constexpr const char* serves = "beta";

  static skp::Description describe() {
    return {"Jacobi polynomials, for a beta input: value = (lower + upper + (upper - lower) z) / 2.",
            {skp::text("distribution", "the input's distribution").one_of({"beta"}),
             skp::real("alpha", "shape at the lower end: the density goes as (value - lower)^(alpha - 1)")
                 .above(0)
                 .at_most(1e6),
             skp::real("beta", "shape at the upper end").above(0).at_most(1e6),
             skp::real("lower", "smallest value").by_default(0), skp::real("upper", "largest value").by_default(1)}};
  }

  explicit Jacobi(const skp::Parameters& parameters)
      : alpha_(parameters.real("alpha")),
        beta_(parameters.real("beta")),
        lower_(parameters.real("lower")),
        upper_(parameters.real("upper")) {
    if (lower_ >= upper_) throw skp::Refusal("lower", "expected lower to be below upper");
  }

  Recurrence recurrence(int degree) const override {
    const double n = degree, sum = alpha_ + beta_, s = 2 * n + sum;
    // At degree 0 the general formulas are 0/0 for some shapes; they are the mean and the deviation there.
    if (degree == 0) return {(alpha_ - beta_) / sum, 2 / sum * std::sqrt(alpha_ * beta_ / (sum + 1))};
    return {(alpha_ - beta_) * (sum - 2) / (s * (s - 2)),
            2 / s * std::sqrt((n + 1) * (n + alpha_) * (n + beta_) * (n + sum - 1) / (s * s - 1))};
  }
  double value(double z) const override { return 0.5 * (lower_ + upper_ + (upper_ - lower_) * z); }
  double quantile(double probability) const override {
    return 2 * boost::math::ibeta_inv(alpha_, beta_, probability) - 1;
  }

 private:
  double alpha_;
  double beta_;
  double lower_;
  double upper_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Jacobi)

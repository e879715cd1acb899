#include <cmath>
#include <skp/plugin.hpp>
#include <skp/stochastic_basis.hpp>

namespace {

/// z is uniform on [−1, 1].
class Legendre : public skp::StochasticBasis {
 public:
  static constexpr const char* name = "legendre";
  static constexpr const char* serves = "uniform";

  static skp::Description describe() {
    return {
        "Legendre polynomials, for a uniform input: value = (lower + upper + (upper - lower) z) / 2.",
        {skp::text("distribution", "the input's distribution").one_of({"uniform"}),
         skp::real("lower", "smallest value"), skp::real("upper", "largest value; equal to lower, it pins the input")}};
  }

  explicit Legendre(const skp::Parameters& parameters)
      : lower_(parameters.real("lower")), upper_(parameters.real("upper")) {
    if (lower_ > upper_) throw skp::Refusal("lower", "expected lower to be at most upper");
  }

  Recurrence recurrence(int degree) const override {
    const double n = degree + 1;
    return {0, n / std::sqrt(4 * n * n - 1)};
  }
  double value(double z) const override { return 0.5 * (lower_ + upper_ + (upper_ - lower_) * z); }
  double quantile(double probability) const override { return 2 * probability - 1; }

 private:
  double lower_;
  double upper_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Legendre)

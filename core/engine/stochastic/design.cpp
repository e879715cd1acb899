#include "stochastic/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "stochastic/gauss_design.hpp"
#include "stochastic/sampler.hpp"
#include "stochastic/scatter_design.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

/// A least-squares fit needs many more samples than coefficients.
int basis_order(const UqCase& uq, int inputs) {
  if (inputs == 0) return 0;
  if (uq.method == Method::sparse_grid) return uq.level;
  int order = uq.order;
  while (uq.method == Method::quasi_monte_carlo && order > 1 && 10 * binomial(inputs + order, order) > uq.samples)
    --order;
  return order;
}

}  // namespace

double Estimate::deviation() const { return std::sqrt(std::max(variance, 0.0)); }

void Estimate::doubt(double in_mean, double in_variance) {
  error = std::max({error, in_mean, std::sqrt(std::max(variance, 0.0) + in_variance) - deviation()});
}

DesignSize design_size(const UqCase& uq, int inputs) {
  if (inputs == 0) return {1, 1, 1};
  const int order = basis_order(uq, inputs);
  const double written = binomial(inputs + order, order), tensor = std::pow(uq.points, inputs);
  const auto up_to = [&](double limit) { return std::max(written, std::min<double>(limit, Design::ample_modes)); };
  switch (uq.method) {
    case Method::galerkin:
      return {tensor, written, written};
    case Method::collocation:
      return {tensor, written, up_to(tensor)};
    case Method::quasi_monte_carlo:
      return {static_cast<double>(uq.samples), written, up_to(ScatterDesign::affordable_modes(uq.samples, inputs))};
    case Method::adaptive:
      return {static_cast<double>(uq.max_samples), written, up_to(inputs > 1 ? HUGE_VAL : 0)};
    default:
      double samples = 0;
      for (int sum = std::max(0, uq.level - inputs + 1); sum <= uq.level; ++sum)
        samples += binomial(2 * inputs - 1 + sum, sum);
      return {samples, written, written};
  }
}

std::shared_ptr<const Design> make_design(const std::vector<RandomInput>& inputs, const UqCase& uq) {
  const int order = basis_order(uq, static_cast<int>(inputs.size()));
  if (!inputs.empty() && uq.method == Method::adaptive) return Sampler(inputs, uq).design();
  if (inputs.empty() || uq.method != Method::quasi_monte_carlo) return std::make_shared<GaussDesign>(inputs, uq, order);
  return std::make_shared<ScatterDesign>(inputs, spread_points(inputs, uq.samples, uq.seed, ScatterDesign::replicates),
                                         std::vector<int>(), order);
}

void Design::set_order(int order) {
  order_ = order;
  modes_ = modes_of_degree(input_count(), 0, order);
  std::erase_if(modes_, [&](const Mode& mode) { return !exists(mode); });
  written_modes_ = modes();
}

bool Design::exists(const Mode& mode) const {
  return std::ranges::equal(mode, inputs_,
                            [](int degree, const RandomInput& input) { return degree <= input.highest_degree(); });
}

std::vector<double> Design::values(int sample) const {
  std::vector<double> result(inputs_.size());
  for (int i = 0; i < input_count(); ++i) result[i] = inputs_[i].basis->value(points_[sample][i]);
  return result;
}

std::string Design::describe(int sample) const {
  const std::vector<double> value = values(sample);
  std::vector<std::string> parts(inputs_.size());
  for (int i = 0; i < input_count(); ++i) parts[i] = fmt::format("{} = {:.6g}", inputs_[i].name, value[i]);
  return join(parts);
}

bool Design::has_negative_weights() const { return std::ranges::min(weights_) < 0; }

std::vector<double> Design::polynomials(const Point& z) const {
  std::vector<double> result(modes(), 1.0), one;
  for (int i = 0; i < input_count(); ++i) {
    int highest = 0;
    for (const Mode& mode : modes_) highest = std::max(highest, mode[i]);
    one.resize(highest + 1);
    inputs_[i].basis->polynomials(z[i], one);
    for (int mode = 0; mode < modes(); ++mode) result[mode] *= one[modes_[mode][i]];
  }
  return result;
}

/// Here and in `moments`, differences from one sample keep a small deviation beside a large mean accurate.
void Design::project(Values values, std::vector<double>& coefficients) const {
  coefficients.assign(modes(), 0.0);
  for (int sample = 1; sample < samples(); ++sample) {
    const double difference = values[sample] - values[0];
    const std::span<const double> row = projection(sample);
    for (std::size_t mode = 0; difference != 0 && mode < row.size(); ++mode)
      coefficients[mode] += row[mode] * difference;
  }
  coefficients[0] += values[0];
}

Estimate Design::moments(Values values) const {
  double first = 0, second = 0;
  for (int sample = 1; sample < samples(); ++sample) {
    const double difference = values[sample] - values[0];
    first += weights_[sample] * difference;
    second += weights_[sample] * difference * difference;
  }
  return {values[0] + first, second - first * first};
}

double Design::unassigned_variance(Values values, Values coefficients) const {
  double rest = moments(values).variance;
  for (const double coefficient : coefficients.subspan(1)) rest -= coefficient * coefficient;
  return std::abs(rest);
}

/// The roots of an orthogonal polynomial are the points of a Gauss rule.
Expansion Design::expansion() const {
  Expansion result;
  for (const Mode& mode : modes_) result.terms.emplace_back(mode.begin(), mode.end());
  for (int i = 0; i < input_count(); ++i) {
    std::vector<Expansion::Factor>& factors =
        result.factors.emplace_back(1, Expansion::Factor{-HUGE_VAL, HUGE_VAL, 1, {}});
    const StochasticBasis& basis = *inputs_[i].basis;
    for (const Mode& mode : modes_) {
      for (auto degree = static_cast<int>(factors.size()); degree <= mode[i]; ++degree)
        factors.push_back({-HUGE_VAL, HUGE_VAL, factors.back().scale / basis.recurrence(degree - 1).above,
                           basis.gauss_rule(degree).points});
    }
  }
  return result;
}

std::array<double, 2> Design::range(Values values, Values /*coefficients*/) const {
  const auto [least, greatest] = std::ranges::minmax(values);
  return {least, greatest};
}

}  // namespace skp

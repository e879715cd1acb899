#include "stochastic/design.hpp"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <boost/random/sobol.hpp>
#include <map>
#include <numeric>
#include <random>

#include "support/text.hpp"

namespace skp {
namespace {

double binomial(int n, int k) {
  double result = 1;
  for (int i = 1; i <= k; ++i) result = result * (n - k + i) / i;
  return std::round(result);
}

/// Appends every list of `length` non-negative integers that continues `start` and adds `sum` to it.
void compositions(int length, int sum, std::vector<int>& start, std::vector<std::vector<int>>& all) {
  if (std::ssize(start) == length) {
    if (sum == 0) all.push_back(start);
    return;
  }
  for (int part = sum; part >= (std::ssize(start) + 1 == length ? sum : 0); --part) {
    start.push_back(part);
    compositions(length, sum - part, start, all);
    start.pop_back();
  }
}

std::vector<std::vector<int>> multi_indices(int length, int lowest_sum, int highest_sum) {
  std::vector<std::vector<int>> all;
  std::vector<int> start;
  for (int sum = std::max(lowest_sum, 0); sum <= highest_sum; ++sum) compositions(length, sum, start, all);
  return all;
}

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

DesignSize design_size(const UqCase& uq, int inputs) {
  const int order = basis_order(uq, inputs);
  const double modes = binomial(inputs + order, order);
  if (inputs == 0) return {1, 1};
  if (uq.method == Method::quasi_monte_carlo) return {static_cast<double>(uq.samples), modes};
  if (uq.method != Method::sparse_grid) return {std::pow(uq.points, inputs), modes};
  double samples = 0;
  for (int sum = std::max(0, uq.level - inputs + 1); sum <= uq.level; ++sum)
    samples += binomial(2 * inputs - 1 + sum, sum);
  return {samples, modes};
}

Design::Design(std::vector<RandomInput> inputs, const UqCase& uq)
    : inputs_(std::move(inputs)),
      method_(inputs_.empty() ? Method::galerkin : uq.method),
      order_(basis_order(uq, input_count())),
      degrees_(multi_indices(input_count(), 0, order_)) {
  const int count = input_count();
  if (method_ == Method::quasi_monte_carlo) {
    points_ = spread_points(uq.samples, uq.seed, replicates);
    weights_.assign(uq.samples, 1.0 / uq.samples);
    fit_least_squares();
  } else if (method_ == Method::sparse_grid) {
    // Smolyak's combination of small tensor grids, in which level l has l + 1 Gauss points.
    std::vector<std::pair<std::vector<int>, double>> grids;
    for (const std::vector<int>& levels : multi_indices(count, uq.level - count + 1, uq.level)) {
      const int below = uq.level - std::accumulate(levels.begin(), levels.end(), 0);
      grids.emplace_back(levels, (below % 2 == 0 ? 1 : -1) * binomial(count - 1, below));
    }
    add_tensor_grids(grids);
  } else {
    add_tensor_grids({{std::vector<int>(count, uq.points - 1), 1.0}});
  }
}

/// Each grid projects only on the modes that it resolves, which keeps a sparse grid free of aliasing among them.
void Design::add_tensor_grids(const std::vector<std::pair<std::vector<int>, double>>& grids) {
  std::map<std::vector<double>, std::vector<double>> merged;
  for (const auto& [levels, factor] : grids) {
    std::vector<QuadratureRule> rules;
    std::size_t size = 1;
    for (int i = 0; i < input_count(); ++i) {
      rules.push_back(inputs_[i].basis->gauss_rule(levels[i] + 1));
      size *= levels[i] + 1;
    }
    std::vector<int> resolved;
    for (int mode = 0; mode < modes(); ++mode) {
      if (std::equal(levels.begin(), levels.end(), degrees_[mode].begin(), std::greater_equal{}))
        resolved.push_back(mode);
    }
    for (std::size_t index = 0; index < size; ++index) {
      std::vector<double> z;
      double weight = factor;
      for (std::size_t i = 0, rest = index; i < rules.size(); rest /= rules[i++].points.size()) {
        z.push_back(rules[i].points[rest % rules[i].points.size()]);
        weight *= rules[i].weights[rest % rules[i].points.size()];
      }
      const std::vector<double> values = polynomials(z);
      std::vector<double>& row = merged.try_emplace(z, modes(), 0.0).first->second;
      for (const int mode : resolved) row[mode] += weight * values[mode];
    }
  }
  projection_.reserve(merged.size() * modes());
  for (const auto& [z, row] : merged) {
    points_.push_back(z);
    weights_.push_back(row[0]);
    projection_.insert(projection_.end(), row.begin(), row.end());
  }
}

void Design::fit_least_squares() {
  Eigen::MatrixXd basis(modes(), samples());
  for (int sample = 0; sample < samples(); ++sample) {
    basis.col(sample) = Eigen::Map<const Eigen::VectorXd>(polynomials(points_[sample]).data(), modes());
  }
  // The tiny ridge matters only when there are fewer samples than modes.
  Eigen::MatrixXd gram = basis * basis.transpose();
  gram.diagonal().array() += 1e-13 * samples();
  gram.llt().solveInPlace(basis);
  projection_.assign(basis.data(), basis.data() + basis.size());
}

/// Sobol sequences under random digital shifts; in one dimension and one sequence, midpoints.
std::vector<std::vector<double>> Design::spread_points(int count, long seed, int sequences) const {
  std::mt19937_64 random(seed);
  std::vector<std::uint64_t> shifts(inputs_.size() * sequences), bits(inputs_.size(), 0);
  for (std::uint64_t& shift : shifts) shift = random();
  boost::random::sobol sobol(inputs_.size());
  std::vector<std::vector<double>> points(count);
  for (int k = 0; k < count; ++k) {
    if (k > 0 && k % sequences == 0) sobol.generate(bits.begin(), bits.end());  // Boost leaves out the first point, 0.
    for (int i = 0; i < input_count(); ++i) {
      const double shifted =
          (static_cast<double>((bits[i] ^ shifts[k % sequences * input_count() + i]) >> 12U) + 0.5) * 0x1p-52;
      points[k].push_back(inputs_[i].basis->quantile(shifts.size() == 1 ? (k + 0.5) / count : shifted));
    }
  }
  return points;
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

int Design::total_degree(int mode) const { return std::accumulate(degrees_[mode].begin(), degrees_[mode].end(), 0); }

std::vector<double> Design::polynomials(std::span<const double> z) const {
  std::vector<double> result(modes(), 1.0), one(order_ + 1);
  for (int i = 0; i < input_count(); ++i) {
    inputs_[i].basis->polynomials(z[i], one);
    for (int mode = 0; mode < modes(); ++mode) result[mode] *= one[degrees_[mode][i]];
  }
  return result;
}

Chaos Design::chaos() const {
  std::vector<double> all;
  for (const std::vector<double>& z : points_) {
    const std::vector<double> values = polynomials(z);
    all.insert(all.end(), values.begin(), values.end());
  }
  return {modes(), weights_, all};
}

}  // namespace skp

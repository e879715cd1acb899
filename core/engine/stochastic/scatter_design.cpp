#include "stochastic/scatter_design.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>

namespace skp {
namespace {

/// The first `required` modes, and those of the others that the samples can tell apart. Such a mode has about the mean
/// square 1 that it should, and keeps much of it beside the modes before. A high degree of an unbounded input does not,
/// since it lives in tails that no sample reaches.
std::vector<Eigen::Index> well_sampled(const Eigen::MatrixXd& gram, int required) {
  constexpr double most_square = 2, least_own_share = 0.3;
  std::vector<Eigen::Index> kept;
  Eigen::MatrixXd factor = Eigen::MatrixXd::Zero(gram.rows(), gram.cols());  // Cholesky's, of those that are kept
  for (Eigen::Index mode = 0; mode < gram.rows(); ++mode) {
    const auto count = static_cast<Eigen::Index>(kept.size());
    const Eigen::VectorXd products = gram(kept, mode);
    const Eigen::VectorXd shared = factor.topLeftCorner(count, count).triangularView<Eigen::Lower>().solve(products);
    const double own = gram(mode, mode) - shared.squaredNorm();
    if (mode >= required && (gram(mode, mode) > most_square || own < least_own_share)) continue;
    factor.row(count).head(count) = shared;
    factor(count, count) = std::sqrt(std::max(own, 1e-13));
    kept.push_back(mode);
  }
  return kept;
}

}  // namespace

ScatterDesign::ScatterDesign(std::vector<RandomInput> inputs, std::vector<Point> points, std::vector<int> members,
                             std::optional<int> order)
    : Design(std::move(inputs)), members_(std::move(members)) {
  points_ = std::move(points);
  if (members_.empty()) {
    members_.resize(samples());
    std::iota(members_.begin(), members_.end(), 0);
  }
  weights_.resize(samples());
  for (const int sample : members_) weights_[sample] = 1 / static_cast<double>(members_.size());
  if (!order) return;
  set_order(*order);
  add_likely_modes(modes_, affordable_modes(static_cast<int>(members_.size()), input_count()),
                   [&](const Mode& mode) { return exists(mode); });
  fit_least_squares();
}

/// A single input has no Sobol indices, and needs none.
int ScatterDesign::affordable_modes(int samples, int inputs) {
  constexpr int samples_per_mode = 3, most_entries = 1 << 24;
  return inputs > 1 ? std::min({samples / samples_per_mode, most_entries / samples, ample_modes}) : 0;
}

void ScatterDesign::fit_least_squares() {
  const auto count = static_cast<Eigen::Index>(members_.size());
  Eigen::MatrixXd basis(modes(), count);
  for (Eigen::Index k = 0; k < count; ++k)
    basis.col(k) = Eigen::Map<const Eigen::VectorXd>(polynomials(points_[members_[k]]).data(), modes());
  Eigen::MatrixXd gram = basis * basis.transpose() / static_cast<double>(count);

  const std::vector<Eigen::Index> kept = well_sampled(gram, written_modes_);
  for (std::size_t k = 0; k < kept.size(); ++k) modes_[k] = Mode(modes_[kept[k]]);
  modes_.resize(kept.size());
  gram = gram(kept, kept).eval();
  gram_.assign(gram.data(), gram.data() + gram.size());

  gram.diagonal().array() += 1e-13;  // This matters only when there are fewer samples than modes.
  const Eigen::MatrixXd inverse = gram.llt().solve(Eigen::MatrixXd::Identity(modes(), modes()));
  projection_.assign(modes_.size() * samples(), 0.0);
  Eigen::Map<Eigen::MatrixXd> projection(projection_.data(), modes(), samples());
  for (Eigen::Index k = 0; k < count; ++k) {
    const Eigen::VectorXd at_sample = basis(kept, k);
    projection.col(members_[k]) = inverse * at_sample / static_cast<double>(count);
  }
}

std::array<double, 2> ScatterDesign::standard_errors(Values values) const {
  const Estimate all = moments(values);
  double mean_scatter = 0, variance_scatter = 0;
  for (int replicate = 0; replicate < replicates; ++replicate) {
    double first = 0, second = 0, size = 0;
    for (std::size_t k = replicate; k < members_.size(); k += replicates, ++size) {
      const double difference = values[members_[k]] - all.mean;
      first += difference;
      second += difference * difference;
    }
    mean_scatter += std::pow(first / size, 2);
    variance_scatter += std::pow(second / size - all.variance, 2);
  }
  constexpr double pairs = replicates * (replicates - 1);
  return {std::sqrt(mean_scatter / pairs), std::sqrt(variance_scatter / pairs)};
}

Estimate ScatterDesign::estimate(Values values) const {
  constexpr double student = 2.36;  // 95% with seven degrees of freedom
  Estimate result = moments(values);
  const auto [of_mean, of_variance] = standard_errors(values);
  result.doubt(student * of_mean, student * of_variance);
  return result;
}

/// The residual, for the degrees of freedom that the fit leaves.
double ScatterDesign::unassigned_variance(Values values, Values coefficients) const {
  const Estimate all = moments(values);
  Eigen::VectorXd centred = Eigen::Map<const Eigen::VectorXd>(coefficients.data(), modes());
  centred[0] -= all.mean;
  const double fitted = centred.dot(Eigen::Map<const Eigen::MatrixXd>(gram_.data(), modes(), modes()) * centred);
  const double free_share = 1 - modes() / static_cast<double>(members_.size());
  return free_share > 0 ? std::abs(all.variance - fitted) / free_share : all.variance;
}

void ScatterDesign::draw(Values values, Values /*coefficients*/, std::vector<double>& drawn) const {
  drawn.clear();
  for (const int sample : members_) drawn.push_back(values[sample]);
}

}  // namespace skp

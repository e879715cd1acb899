#include "stochastic/local_design.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <set>

namespace skp {
namespace {

double interpolate(const std::vector<LocalGrid::Term>& shapes, const std::vector<double>& surpluses) {
  double sum = 0;
  for (const auto& [node, factor] : shapes) sum += factor * surpluses[node];
  return sum;
}

}  // namespace

LocalDesign::LocalDesign(std::vector<RandomInput> inputs, std::vector<Point> points, LocalGrid grid,
                         std::vector<int> nodes, std::vector<int> checks, std::optional<int> order)
    : Design(std::move(inputs)),
      grid_(std::move(grid)),
      nodes_(std::move(nodes)),
      checks_(std::move(checks)),
      candidates_(grid_.candidates()) {
  points_ = std::move(points);
  weights_ = project_on({Mode(input_count(), 0)});
  for (int node = 0; node < grid_.size(); ++node) sizes_.push_back(grid_.shape_size(node));
  checks_.resize(std::min(checks_.size(), std::bit_ceil(2 * nodes_.size())));
  for (const int sample : checks_) at_checks_.push_back(grid_.shapes_at(points_[sample]));
  if (!order) return;
  choose_modes(*order);
  projection_ = project_on(modes_);
}

/// Level l holds about the degrees below 2^(l + 1) − 1. The modes follow the levels that the
/// grid has, and thereby the inputs that matter.
void LocalDesign::choose_modes(int order) {
  constexpr int highest_degree = 40;
  set_order(order);
  if (input_count() == 1) return;
  std::set<std::vector<int>> present;
  std::vector<int> levels(input_count());
  for (int node = 0; node < grid_.size(); ++node) {
    for (int i = 0; i < input_count(); ++i) levels[i] = grid_.hierarchy(i)[grid_.node(node)[i]].level;
    present.insert(levels);
  }
  add_likely_modes(modes_, ample_modes, [&](const Mode& mode) {
    for (int i = 0; i < input_count(); ++i) levels[i] = std::ilogb(mode[i] + 1);
    return present.contains(levels) && std::ranges::max(mode) <= highest_degree && exists(mode);
  });
}

std::vector<double> LocalDesign::project_on(const std::vector<Mode>& modes) const {
  const std::size_t width = modes.size();
  std::vector<double> factors(grid_.size() * width, 1.0);
  for (int i = 0; i < input_count(); ++i) {
    int degrees = 1;
    for (const Mode& mode : modes) degrees = std::max(degrees, mode[i] + 1);
    std::map<int, std::vector<double>> by_knot;
    for (int node = 0; node < grid_.size(); ++node) {
      const int knot = grid_.node(node)[i];
      std::vector<double>& projections = by_knot[knot];
      if (projections.empty()) projections = grid_.hierarchy(i).projections(knot, degrees);
      for (std::size_t mode = 0; mode < width; ++mode) factors[node * width + mode] *= projections[modes[mode][i]];
    }
  }
  grid_.to_weights(factors, width);
  std::vector<double> by_sample(samples() * width);
  for (int node = 0; node < grid_.size(); ++node)
    std::copy_n(&factors[node * width], width, &by_sample[nodes_[node] * width]);
  return by_sample;
}

/// A node changed the statistics by its surplus times the size of its shape. A candidate is expected to change them by
/// no more than any of its parents did, and by less if their changes were falling. A surplus may be small by chance, so
/// each node also inherits a little.
Estimate LocalDesign::analyse(Values values) const {
  constexpr double inherited = 1.0 / 16, fastest_decay = 0.125;
  const Estimate result = moments(values);
  for (std::vector<double>& surpluses : surpluses_) surpluses.clear();
  for (const int sample : nodes_) {
    surpluses_[0].push_back(values[sample] - result.mean);
    surpluses_[1].push_back(surpluses_[0].back() * surpluses_[0].back());
  }
  for (std::vector<double>& surpluses : surpluses_) grid_.to_surpluses(surpluses);

  const auto least = [&](const std::vector<int>& nodes) {
    double change = HUGE_VAL;
    for (const int node : nodes) change = std::min(change, changes_[node]);
    return change;
  };
  changes_.resize(nodes_.size());
  for (int node = 0; node < grid_.size(); ++node) {
    Estimate change{0, result.variance};
    change.doubt(std::abs(surpluses_[0][node]) * sizes_[node], std::abs(surpluses_[1][node]) * sizes_[node]);
    changes_[node] = change.error;
  }
  for (int node = grid_.size() - 1; node > 0; --node)
    changes_[node] = std::max(changes_[node], inherited * least(grid_.parents(node)));
  gains_.clear();
  for (const LocalGrid::Candidate& candidate : candidates_) {
    const int parent = *std::ranges::min_element(candidate.parents, {}, [&](int node) { return changes_[node]; });
    const double before = parent > 0 ? least(grid_.parents(parent)) : 0;
    const double decay = changes_[parent] < before ? std::max(fastest_decay, std::sqrt(changes_[parent] / before)) : 1;
    const int branches = grid_.hierarchy(candidate.input).branches(grid_.node(candidate.parents[0])[candidate.input]);
    gains_.push_back(std::pow(decay * changes_[parent] * std::min(2.0 / branches, 1.0), 2));
  }
  return result;
}

const std::vector<double>& LocalDesign::gains(Values values) const {
  analyse(values);
  return gains_;
}

/// The checks see what the surpluses cannot: a feature that no node has met.
Estimate LocalDesign::estimate(Values values) const {
  Estimate result = analyse(values);
  result.error = std::sqrt(std::accumulate(gains_.begin(), gains_.end(), 0.0));
  if (checks_.empty()) return result;
  std::array<double, 2> missed{};
  for (const int power : {1, 2}) {
    double sum = 0, squares = 0;
    for (std::size_t k = 0; k < checks_.size(); ++k) {
      const double difference = values[checks_[k]] - result.mean;
      const double residual =
          (power == 1 ? difference : difference * difference) - interpolate(at_checks_[k], surpluses_[power - 1]);
      sum += residual;
      squares += residual * residual;
    }
    missed[power - 1] = std::sqrt(sum * sum + squares) / static_cast<double>(checks_.size());
  }
  result.doubt(missed[0], missed[1]);
  return result;
}

/// The nodes reach far into the tails, so a value beyond all samples is an overshoot of the interpolant.
void LocalDesign::draw(Values values, Values coefficients, std::vector<double>& drawn) const {
  if (at_probes_.empty()) {
    for (const Point& z : spread_points(inputs_, input_count() == 1 ? 2048 : 4096, 1, 1))
      at_probes_.push_back(grid_.shapes_at(z));
  }
  std::vector<double>& surpluses = surpluses_[0];
  surpluses.clear();
  for (const int sample : nodes_) surpluses.push_back(values[sample]);
  grid_.to_surpluses(surpluses);
  const auto [least, greatest] = range(values, coefficients);
  drawn.clear();
  for (const Shapes& shapes : at_probes_) drawn.push_back(std::clamp(interpolate(shapes, surpluses), least, greatest));
}

}  // namespace skp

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
                         std::vector<int> nodes, std::vector<int> checks, const std::vector<int>& corners,
                         std::optional<int> order)
    : Design(std::move(inputs)),
      grid_(std::move(grid)),
      nodes_(std::move(nodes)),
      checks_(std::move(checks)),
      candidates_(grid_.candidates()) {
  points_ = std::move(points);
  weights_ = project_on({Mode(input_count(), 0)});
  for (int node = 0; node < grid_.size(); ++node) sizes_.push_back(grid_.shape_size(node));
  checks_.resize(std::min(checks_.size(), std::bit_ceil(8 * nodes_.size())));
  check_weights_.assign(checks_.size(), 1 / static_cast<double>(std::max<std::size_t>(checks_.size(), 1)));
  // The corners together stand for about the share of the probability that the scattered points may miss.
  for (const int sample : corners) {
    checks_.push_back(sample);
    check_weights_.push_back(0.005 / static_cast<double>(corners.size()));
  }
  for (const int sample : checks_) at_checks_.push_back(grid_.shapes_at(points_[sample]));
  if (input_count() == 1) find_flanks();
  if (!order) return;
  choose_modes(*order);
  projection_ = project_on(modes_);
}

/// With one input no scattered samples test the grid, and a node may fit a fast oscillation by chance. So it is not
/// taken to be much smoother than the nodes of its level on both sides of it. A kink or a jump lies on one side alone.
void LocalDesign::find_flanks() {
  constexpr int reach = 2;
  constexpr double far_out = 1.5;  // in the logit
  const auto knot = [&](int node) -> const Hierarchy::Knot& { return grid_.hierarchy(0)[grid_.node(node)[0]]; };
  std::vector<int> order(grid_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int node) { return std::pair(knot(node).level, knot(node).place.z); });
  for (int k = 0; k < grid_.size(); ++k) {
    const Hierarchy::Knot& own = knot(order[k]);
    Flanked flanked{order[k]};
    for (int j = std::max(k - reach, 0); j < std::min(k + reach + 1, grid_.size()); ++j) {
      const Hierarchy::Knot& other = knot(order[j]);
      const bool near =
          std::abs(other.place.logit - own.place.logit) < (reach + 1) * (own.upper.logit - own.lower.logit);
      if (j != k && other.level == own.level && near) flanked.sides[j < k ? 0 : 1].push_back(order[j]);
    }
    // Towards a tail there may be nothing beyond it. The further node on the other side then stands in.
    auto& [below, above] = flanked.sides;
    if (!own.outermost() && own.level > 2) {
      if (below.empty() && above.size() > 1 && own.lower.logit < -far_out) below = {above.back()};
      if (above.empty() && below.size() > 1 && own.upper.logit > far_out) above = {below.front()};
    }
    if (!below.empty() && !above.empty()) flanked_.push_back(flanked);
  }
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
  constexpr double inherited = 1.0 / 16, of_flanks = 0.75, fastest_decay = 0.125;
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
  own_changes_ = changes_;
  for (const auto& [node, sides] : flanked_) {
    const auto roughness = [&](const std::vector<int>& side) {
      double most = 0;
      for (const int other : side) most = std::max(most, own_changes_[other] / sizes_[other]);
      return most;
    };
    changes_[node] =
        std::max(changes_[node], of_flanks * sizes_[node] * std::min(roughness(sides[0]), roughness(sides[1])));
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
      const double residual = check_weights_[k] * ((power == 1 ? difference : difference * difference) -
                                                   interpolate(at_checks_[k], surpluses_[power - 1]));
      sum += residual;
      squares += residual * residual;
    }
    missed[power - 1] = std::sqrt(sum * sum + squares);
  }
  result.doubt(missed[0], missed[1]);
  return result;
}

Expansion LocalDesign::expansion() const {
  Expansion result{std::vector<std::vector<Expansion::Factor>>(input_count()),
                   std::vector<std::vector<int>>(grid_.size())};
  for (int i = 0; i < input_count(); ++i) {
    std::map<int, int> places;
    for (int node = 0; node < grid_.size(); ++node) {
      const auto [place, is_new] = places.emplace(grid_.node(node)[i], places.size());
      result.terms[node].push_back(place->second);
      if (!is_new) continue;
      const Hierarchy::Knot& knot = grid_.hierarchy(i)[place->first];
      double scale = 1;
      for (const double root : knot.roots) scale /= knot.place.z - root;
      result.factors[i].push_back({knot.lower.z, knot.upper.z, scale, knot.roots});
    }
  }
  return result;
}

Values LocalDesign::expand(Values values, Values /*coefficients*/) const {
  std::vector<double>& surpluses = surpluses_[0];
  surpluses.clear();
  for (const int sample : nodes_) surpluses.push_back(values[sample]);
  grid_.to_surpluses(surpluses);
  return surpluses;
}

/// The nodes reach far into the tails, so a value beyond all samples is an overshoot of the interpolant.
void LocalDesign::draw(Values values, Values coefficients, std::vector<double>& drawn) const {
  if (at_probes_.empty()) {
    for (const Point& z : spread_points(inputs_, input_count() == 1 ? 2048 : 4096, 1, 1))
      at_probes_.push_back(grid_.shapes_at(z));
  }
  expand(values, coefficients);
  const auto [least, greatest] = range(values, coefficients);
  drawn.clear();
  for (const Shapes& shapes : at_probes_)
    drawn.push_back(std::clamp(interpolate(shapes, surpluses_[0]), least, greatest));
}

}  // namespace skp

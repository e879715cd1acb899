#include "stochastic/sampler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <sstream>
#include <utility>

#include "stochastic/scatter_design.hpp"

namespace skp {
namespace {

constexpr int first_scattered = 64, fewest_for_statistics = 256, nodes_per_check = 4, checks_per_blind_node = 8;

/// A single input has no scattered points, so its grid starts with every knot up to this level.
constexpr int full_level = 3;

/// The knots that it takes beyond the trunk until a tail that none has seen is too unlikely to matter.
int tail_knots(double tolerance) {
  return static_cast<int>(std::clamp(std::ceil(0.5 * std::log(4 / tolerance)) - 1, 2.0, 5.0));
}

}  // namespace

int Sampler::first_samples(int inputs, double tolerance) {
  const int tails = 2 * tail_knots(tolerance);
  if (inputs == 1) return (2 << full_level) - 1 + tails - 2 * (full_level - 1);
  return 1 + inputs * (LocalGrid::trunk(inputs) - 1 + tails) + first_scattered;
}

Sampler::Sampler(std::vector<RandomInput> inputs, const UqCase& uq)
    : inputs_(std::move(inputs)), uq_(uq), grid_(inputs_), points_{grid_.point(grid_.node(0))}, nodes_{0} {
  const int count = static_cast<int>(inputs_.size());
  for (int input = 0; input < count; ++input) add_axis(0, input, tail_knots(uq.tolerance));
  if (count > 1) add_scattered(first_scattered);
  add_outposts();
  if (count > 1) add_corners();
  log_.clear();
}

void Sampler::add_axis(int parent, int input, int into_tails) {
  for (int branch = 0; branch < grid_.hierarchy(input).branches(grid_.node(parent)[input]); ++branch) {
    const std::optional<LocalGrid::Node> node = grid_.child(grid_.node(parent), input, branch);
    if (!node) continue;
    const Hierarchy::Knot& knot = grid_.hierarchy(input)[(*node)[input]];
    const bool wanted =
        knot.outermost() ? into_tails > 0 : knot.in_trunk() || (inputs_.size() == 1 && knot.level <= full_level);
    if (!wanted) continue;
    add_node(parent, input, branch);
    add_axis(grid_.size() - 1, input, into_tails - (knot.outermost() ? 1 : 0));
  }
}

/// As far as there is room: every value of a lone input that has few, and more of a tail that is skewed or long. That
/// of a normal input then reaches 4 deviations.
void Sampler::add_outposts() {
  constexpr std::size_t few = 128;
  constexpr double long_step = 0.2;  // in deviations
  const QuadratureRule* atoms = inputs_[0].atoms();
  const bool all = inputs_.size() == 1 && atoms != nullptr && atoms->points.size() <= few;
  const double reach = 2 * tail_knots(uq_.tolerance) + 1;
  for (int before = 0; std::exchange(before, samples()) < samples();) {
    for (const auto& [parents, input, branch] : grid_.candidates()) {
      const Hierarchy::Knot& knot =
          grid_.hierarchy(input)[grid_.child(grid_.node(parents[0]), input, branch).value()[input]];
      const bool upwards = std::isinf(knot.upper.z);
      const Hierarchy::Place& last = upwards ? knot.lower : knot.upper;
      const bool is_long = std::abs(knot.place.z - last.z) > long_step * inputs_[input].basis->recurrence(0).above;
      const bool wanted = all || (knot.outermost() && (upwards ? last.logit : -last.logit) < reach + (is_long ? 4 : 0));
      if (wanted && parents.size() == 1 && samples() < uq_.max_samples) add_node(parents[0], input, branch);
    }
  }
}

/// The rows of a Hadamard matrix put a point in each of the four corners of every pair of inputs.
void Sampler::add_corners() {
  constexpr double tail = 0.02;
  const unsigned count = std::bit_ceil(static_cast<unsigned>(inputs_.size()) + 1);
  for (unsigned row = 0; row < count && samples() < uq_.max_samples; ++row) {
    corners_.push_back(samples());
    Point& z = points_.emplace_back();
    for (unsigned input = 0; input < inputs_.size(); ++input)
      z.push_back(inputs_[input].basis->quantile(std::popcount(row & (input + 1)) % 2 == 0 ? 1 - tail : tail));
  }
}

void Sampler::add_node(int parent, int input, int branch) {
  const LocalGrid::Node node = grid_.child(grid_.node(parent), input, branch).value();
  grid_.add(node);
  nodes_.push_back(samples());
  points_.push_back(grid_.point(node));
  note(fmt::format("node {} {} {}", parent, input, branch));
}

void Sampler::add_scattered(int count) {
  const std::vector<Point> all =
      spread_points(inputs_, static_cast<int>(scattered_.size()) + count, uq_.seed, ScatterDesign::replicates);
  while (scattered_.size() < all.size()) {
    points_.push_back(all[scattered_.size()]);
    scattered_.push_back(samples() - 1);
  }
  note(fmt::format("scattered {}", count));
}

void Sampler::choose_rule(bool scattered) {
  if (scattered != scattered_rule_) note(fmt::format("rule {:d}", scattered));
  scattered_rule_ = scattered;
}

void Sampler::note(const std::string& change) {
  log_ += change + "\n";
  local_ = nullptr;
  scatter_ = design_ = nullptr;
}

void Sampler::repeat(const std::string& log) {
  std::istringstream lines(log);
  std::string kind;
  for (int first = 0; lines >> kind >> first;) {
    if (kind == "rule") choose_rule(first != 0);
    if (kind == "scattered") add_scattered(first);
    if (int input = 0, branch = 0; kind == "node" && lines >> input >> branch) add_node(first, input, branch);
  }
}

const LocalDesign& Sampler::local() {
  if (!local_)
    local_ = std::make_shared<LocalDesign>(inputs_, points_, grid_, nodes_, scattered_, corners_, std::nullopt);
  return *local_;
}

const Design& Sampler::scatter() {
  if (!scatter_) scatter_ = std::make_shared<ScatterDesign>(inputs_, points_, scattered_, std::nullopt);
  return *scatter_;
}

std::shared_ptr<const Design> Sampler::bare_design() {
  scattered_rule_ ? scatter() : local();
  return scattered_rule_ ? scatter_ : local_;
}

std::shared_ptr<const Design> Sampler::design() {
  if (design_) return design_;
  if (scattered_rule_) return design_ = std::make_shared<ScatterDesign>(inputs_, points_, scattered_, uq_.order);
  return design_ = std::make_shared<LocalDesign>(inputs_, points_, grid_, nodes_, scattered_, corners_, uq_.order);
}

bool Sampler::explore() {
  constexpr int enough = 512, farthest_logit = 11;
  const int before = samples(),
            most = std::min(enough + first_samples(static_cast<int>(inputs_.size()), 0), uq_.max_samples);
  const int scattered = static_cast<int>(scattered_.size());
  if (scattered > 0 && before + scattered <= most) add_scattered(scattered);
  for (const auto& [parents, input, branch] : grid_.candidates()) {
    const Hierarchy::Knot& knot =
        grid_.hierarchy(input)[grid_.child(grid_.node(parents[0]), input, branch).value()[input]];
    // A knot between two others is worth a sample if a thousandth of the probability lies there.
    const bool wanted =
        knot.outermost() ? std::abs(knot.place.logit) < farthest_logit : scattered == 0 && knot.size > 1e-3;
    if (wanted && parents.size() == 1 && samples() < most) add_node(parents[0], input, branch);
  }
  return samples() > before;
}

bool Sampler::refine(Target& target) {
  const int before = samples(), scattered = static_cast<int>(scattered_.size());
  const double scatter_error = scattered > 0 ? target.error(scatter()) : HUGE_VAL;
  if (scattered_rule_ && scatter_error <= uq_.tolerance) return false;
  const double own_error =
      scattered > 0 ? target.error(LocalDesign(inputs_, points_, grid_, nodes_, {}, {}, {})) : HUGE_VAL;
  const double grid_error = target.error(local());
  const bool blind = own_error < std::min(grid_error / 4, 2 * uq_.tolerance);
  choose_rule(grid_error > uq_.tolerance && scattered >= fewest_for_statistics && scatter_error < grid_error);
  if ((scattered_rule_ ? scatter_error : grid_error) <= uq_.tolerance) return false;

  // Whichever kind wins, the other has cost a bounded share: the grid gets up to a part of what the scattered points
  // are expected to need. Their error falls at a rate between Monte Carlo's and 1 / samples.
  constexpr double share = 0.3;
  const double needed =
      std::max<double>(scattered * std::pow(scatter_error / uq_.tolerance, 1.5), fewest_for_statistics);
  const bool grids_turn =
      grid_.size() < std::max(share * std::min<double>(needed, uq_.max_samples), 0.5 * scattered * share);
  if (scattered == 0 || (grids_turn && grid_.size() < nodes_per_check * scattered)) grow_grid(target, grid_error);
  // A grid that was blind to its error may go on to fit the few points that showed it, so it needs more of them.
  if (scattered > 0 && (samples() == before || (blind && scattered < checks_per_blind_node * grid_.size()))) {
    const int room = uq_.max_samples - samples();
    const int count = std::min(scattered, room / ScatterDesign::replicates * ScatterDesign::replicates);
    if (count > 0) add_scattered(count);
  }
  return samples() > before;
}

/// Takes the candidates that hold most of the squared error, or just enough of it to reach the tolerance.
void Sampler::grow_grid(Target& target, double error) {
  constexpr double bulk = 0.6;
  const std::vector<LocalGrid::Candidate> candidates = local().candidates();
  std::vector<double> gains(candidates.size());
  target.visit_worse_than(uq_.tolerance, [&](Values values, double scale) {
    const std::vector<double>& own = local().gains(values);
    for (std::size_t k = 0; k < own.size(); ++k) gains[k] += own[k] / (scale * scale);
  });
  std::vector<int> order(candidates.size());
  std::iota(order.begin(), order.end(), 0);
  // Twins have equal gains. Rounding keeps their order the same on any number of ranks.
  std::ranges::stable_sort(order, std::greater{}, [&](int k) { return std::floor(64 * std::log2(gains[k])); });

  double wanted =
      std::min(bulk, 1 - std::pow(uq_.tolerance / error, 2)) * std::accumulate(gains.begin(), gains.end(), 0.0);
  const int most = std::min(samples() + std::max(grid_.size() / 2, 8), uq_.max_samples);
  const int least = samples() + (scattered_.empty() ? 0 : grid_.size() / 10);
  for (const int k : order) {
    if ((wanted <= 0 && samples() >= least) || gains[k] == 0 || samples() >= most) break;
    wanted -= gains[k];
    add_node(candidates[k].parents.front(), candidates[k].input, candidates[k].branch);
  }
}

}  // namespace skp

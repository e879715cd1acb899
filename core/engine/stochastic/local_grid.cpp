#include "stochastic/local_grid.hpp"

#include <cmath>

namespace skp {

/// Responses often vanish or turn where an input is at its mean, as sin(a) c⁴ does at a = 0. A grid that was centred
/// there would take c for idle. So the first node lies a little aside, and differently for each input.
LocalGrid::LocalGrid(const std::vector<RandomInput>& inputs) : subtractions_(inputs.size()) {
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const double spread = std::fmod(0.618034 * static_cast<double>(i + 1), 1.0);
    hierarchies_.emplace_back(inputs[i], (i % 2 == 0 ? -1 : 1) * (0.1 + 0.2 * spread), trunk(inputs.size()));
  }
  add(Node(inputs.size(), 0));
}

Point LocalGrid::point(const Node& node) const {
  Point z;
  for (std::size_t i = 0; i < node.size(); ++i) z.push_back(hierarchies_[i][node[i]].place.z);
  return z;
}

double LocalGrid::shape_size(int index) const {
  double size = 1;
  for (std::size_t i = 0; i < hierarchies_.size(); ++i) size *= hierarchies_[i][nodes_[index][i]].size;
  return size;
}

std::optional<LocalGrid::Node> LocalGrid::child(const Node& node, int input, int branch) {
  Node result = node;
  result[input] = hierarchies_[input].child(node[input], branch);
  return result[input] < 0 ? std::nullopt : std::optional(result);
}

std::vector<int> LocalGrid::find_parents(const Node& node) const {
  std::vector<int> parents;
  Node parent = node;
  for (std::size_t i = 0; i < node.size(); ++i) {
    if (node[i] == 0) continue;
    parent[i] = hierarchies_[i][node[i]].parent;
    const auto found = indices_.find(parent);
    if (found == indices_.end()) return {};
    parents.push_back(found->second);
    parent[i] = node[i];
  }
  return parents;
}

void LocalGrid::add(const Node& node) {
  const int index = size();
  indices_.emplace(node, index);
  nodes_.push_back(node);
  parents_.push_back(find_parents(node));
  children_.emplace_back();
  for (std::size_t i = 0; i < node.size(); ++i) {
    const Hierarchy& knots = hierarchies_[i];
    for (Node earlier = node; earlier[i] != 0;) {
      earlier[i] = knots[earlier[i]].parent;
      const int other = indices_.at(earlier);
      if (earlier[i] == knots[node[i]].parent) children_[other].emplace_back(i, index);
      subtractions_[i].push_back({index, {other, knots.shape(earlier[i], knots[node[i]].place.z)}});
    }
  }
}

std::vector<LocalGrid::Candidate> LocalGrid::candidates() {
  std::vector<Candidate> found;
  for (int index = 0; index < size(); ++index) {
    for (int input = 0; input < std::ssize(hierarchies_); ++input) {
      for (int branch = 0; branch < hierarchies_[input].branches(nodes_[index][input]); ++branch) {
        const std::optional<Node> next = child(nodes_[index], input, branch);
        if (!next || indices_.contains(*next)) continue;
        std::vector<int> parents = find_parents(*next);
        if (!parents.empty() && parents.front() == index) found.push_back({std::move(parents), input, branch});
      }
    }
  }
  return found;
}

/// An input at a time. Nodes come after their parents, so each subtraction finds a finished surplus.
void LocalGrid::to_surpluses(std::span<double> values) const {
  for (const std::vector<Subtraction>& along : subtractions_) {
    for (const auto& [from, earlier] : along) values[from] -= earlier.factor * values[earlier.node];
  }
}

void LocalGrid::to_weights(std::span<double> factors, std::size_t width) const {
  for (std::size_t input = subtractions_.size(); input-- > 0;) {
    for (std::size_t last = subtractions_[input].size(); last-- > 0;) {
      const auto& [from, earlier] = subtractions_[input][last];
      for (std::size_t k = 0; k < width; ++k)
        factors[earlier.node * width + k] -= earlier.factor * factors[from * width + k];
    }
  }
}

/// Refining the inputs in their order reaches each node once.
void LocalGrid::collect_shapes(const Point& z, int index, std::size_t first_input, std::vector<Term>& terms) const {
  double value = 1;
  for (std::size_t i = 0; i < z.size(); ++i) value *= hierarchies_[i].shape(nodes_[index][i], z[i]);
  if (value == 0) return;
  terms.push_back({index, value});
  for (const auto& [input, next] : children_[index]) {
    if (input >= first_input) collect_shapes(z, next, input, terms);
  }
}

std::vector<LocalGrid::Term> LocalGrid::shapes_at(const Point& z) const {
  std::vector<Term> terms;
  collect_shapes(z, 0, 0, terms);
  return terms;
}

}  // namespace skp

#pragma once

#include <map>
#include <span>

#include "stochastic/hierarchy.hpp"
#include "stochastic/modes.hpp"

namespace skp {

/// A sparse grid that grows node by node. A node is a knot of each input, and its shape is the product of theirs. Its
/// parents are the nodes with one knot replaced by that knot's parent, and the grid holds all of them.
class LocalGrid {
 public:
  using Node = std::vector<int>;
  /// A node's share in a sum over the grid.
  struct Term {
    int node;
    double factor;
  };
  /// A node that could be added: the `child` of its first parent.
  struct Candidate {
    std::vector<int> parents;
    int input;
    int branch;
  };

  /// It starts with one node.
  explicit LocalGrid(const std::vector<RandomInput>& inputs);

  /// The knots in each trunk. A longer one saves nodes where inputs interact, and costs some at a jump.
  static int trunk(std::size_t inputs) { return inputs == 1 ? 3 : 5; }

  int size() const { return static_cast<int>(nodes_.size()); }
  const Node& node(int index) const { return nodes_[index]; }
  const std::vector<int>& parents(int index) const { return parents_[index]; }
  const Hierarchy& hierarchy(int input) const { return hierarchies_[input]; }
  Point point(const Node& node) const;
  /// The mean of the absolute value of a node's shape.
  double shape_size(int index) const;

  /// The node that refines one input's knot along a branch, if there is such a knot.
  std::optional<Node> child(const Node& node, int input, int branch);
  /// Its parents must be there.
  void add(const Node& node);
  std::vector<Candidate> candidates();

  /// Turns the values at the nodes into the surpluses.
  void to_surpluses(std::span<double> values) const;
  /// The transpose: turns the factors of the surpluses in `width` sums, by node, into those of the values.
  void to_weights(std::span<double> factors, std::size_t width) const;
  /// The shapes that are not zero at a point.
  std::vector<Term> shapes_at(const Point& z) const;

 private:
  /// Empty if one is missing.
  std::vector<int> find_parents(const Node& node) const;
  void collect_shapes(const Point& z, int index, std::size_t first_input, std::vector<Term>& terms) const;

  struct Subtraction {
    int from;
    Term earlier;
  };

  std::vector<Hierarchy> hierarchies_;
  std::vector<Node> nodes_;
  std::map<Node, int> indices_;
  std::vector<std::vector<int>> parents_;
  std::vector<std::vector<std::pair<std::size_t, int>>> children_;  ///< with the input that they refine
  std::vector<std::vector<Subtraction>> subtractions_;              ///< by input
};

}  // namespace skp

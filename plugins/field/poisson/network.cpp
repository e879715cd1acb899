#include "network.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <vector>

std::shared_ptr<const Network> Network::of(const skp::Plasma& plasma) {
  const skp::Mesh& mesh = plasma.mesh;
  std::array<End, 4> ends;
  std::vector<double> shape;
  for (int k = 0; k < 4; ++k) {
    const int axis = k / 2, side = k % 2;
    const skp::MeshAxis& along = mesh.axis[axis];
    ends[k] = {along.periodic()                                 ? End::none
               : plasma.wall_potential[axis][side]              ? End::held
               : along.boundary[side] == skp::Boundary::reflect ? End::floating
                                                                : End::open,
               axis, side};
    shape.insert(shape.end(), {along.spacing(), 1.0 * along.cells, static_cast<double>(ends[k].kind)});
  }
  // Floating walls that meet at a corner are one conductor.
  const auto floats = [&](int k) { return ends[k].kind == End::floating; };
  const bool joined = (floats(0) || floats(1)) && (floats(2) || floats(3));
  int nodes = static_cast<int>(mesh.cells()) + (joined ? 1 : 0);
  for (int k = 0; k < 4; ++k) {
    if (floats(k)) ends[k].node = joined ? nodes - 1 : nodes++;
  }

  static std::mutex mutex;
  static std::map<std::vector<double>, std::weak_ptr<const Network>> known;
  const std::lock_guard lock(mutex);
  std::shared_ptr<const Network> network = known[shape].lock();
  if (!network) known[shape] = network = std::shared_ptr<const Network>(new Network(mesh, ends, nodes));
  return network;
}

Network::Network(const skp::Mesh& mesh, const std::array<End, 4>& ends, int nodes)
    : mesh_(mesh), ends_(ends), matrix_(nodes, nodes) {
  std::vector<Eigen::Triplet<double>> entries;
  const auto link = [&](int a, int b, double value) {
    entries.emplace_back(a, a, value);
    if (b >= 0) entries.insert(entries.end(), {{b, b, value}, {a, b, -value}, {b, a, -value}});
  };
  for (int axis = 0; axis < mesh.dimensions; ++axis) {
    const int length = mesh.axis[axis].cells, links = mesh.axis[axis].periodic() ? length : length - 1;
    for (int line = 0; line < mesh.axis[1 - axis].cells; ++line) {
      for (int i = 0; i < links; ++i) link(cell(axis, i, line), cell(axis, (i + 1) % length, line), capacitance(axis));
      for (const End& wall : {end(axis, 0), end(axis, 1)}) {
        if (wall.kind >= End::floating) link(edge_cell(wall, line), wall.node, 2 * capacitance(axis));
      }
    }
  }
  matrix_.setFromTriplets(entries.begin(), entries.end());

  // A link to earth carries no charge if the others add up to zero, so it only fixes the potential of its node.
  Matrix earthed = matrix_;
  const int reference = nodes > cells() ? cells() : 0;
  if (count(End::held) == 0)
    earthed.coeffRef(reference, reference) += std::max(capacitance(0), capacitance(mesh.dimensions - 1));
  factors_.compute(earthed);
  if (factors_.info() != Eigen::Success)
    throw std::runtime_error("the cells are too long and thin to solve for the potential");
}

int Network::count(End::Kind kind) const { return static_cast<int>(std::ranges::count(ends_, kind, &End::kind)); }

Network::Vector Network::solve(const Vector& charge) const {
  Vector potential = factors_.solve(charge);
  if (count(End::held) + count(End::floating) == 0) potential.array() -= potential.mean();
  return potential;
}

#include "electrostatics.hpp"

#include <algorithm>
#include <stdexcept>

Electrostatics::Electrostatics(const skp::Plasma& plasma, const Network& network, const skp::FieldPatch& patch)
    : plasma_(plasma), mesh_(plasma.mesh), network_(network), patch_(patch), charge_(Vector::Zero(network.nodes())) {
  const bool electrons = plasma.background.electron_temperature.has_value();
  gather_charge();
  if (!electrons) sharpen_charge();
  hold_walls();
  if (electrons) {
    solve_with_electrons();
  } else {
    if (network.count(End::held) == 0) balance_charge();
    potential_ = network.solve(charge_);
  }
}

void Electrostatics::gather_charge() {
  charge_.head(network_.cells()) = mesh_.cell_volume() * Vector::Map(patch_.charge(), network_.cells());
  for (const End& end : network_.ends()) {
    if (end.kind == End::floating) charge_[end.node] += patch_.wall_charge[end.axis][end.side];
  }
}

/// Numerov's correction: the second difference of φ is h² times the second derivative of φ + δ²φ / 12. Beside Boltzmann
/// electrons, which cancel the charge cell by cell, it would do harm.
void Electrostatics::sharpen_charge() {
  for (int axis = 0; axis < mesh_.dimensions; ++axis) {
    const int length = mesh_.axis[axis].cells, links = mesh_.axis[axis].periodic() ? length : length - 1;
    for (int line = 0; line < mesh_.axis[1 - axis].cells; ++line) {
      for (int i = 0; i < links; ++i) {
        const int one = network_.cell(axis, i, line), next = network_.cell(axis, (i + 1) % length, line);
        const double moved = mesh_.cell_volume() * (patch_.charge()[next] - patch_.charge()[one]) / 12;
        charge_[one] += moved;
        charge_[next] -= moved;
      }
    }
  }
}

void Electrostatics::hold_walls() {
  for (const End& end : network_.ends()) {
    if (end.kind != End::held) continue;
    const skp::Axis &across = mesh_.axis[end.axis], &along = mesh_.axis[1 - end.axis];
    Vector& held = held_[2 * end.axis + end.side] = Vector(along.cells);
    for (int first = 0; first < along.cells; first += skp::lanes) {
      std::array<skp::Pack, 2> place;
      place[end.axis] = end.side == 0 ? across.lower : across.upper;
      for (int lane = 0; lane < skp::lanes; ++lane)
        place[1 - end.axis][lane] = along.centre(std::min(first + lane, along.cells - 1));
      const skp::Pack values = (*plasma_.wall_potential[end.axis][end.side])({place[0], place[1], patch_.time});
      for (int line = first; line < std::min(first + skp::lanes, along.cells); ++line) {
        held[line] = values[line - first];
        charge_[network_.edge_cell(end, line)] += 2 * network_.capacitance(end.axis) * held[line];
      }
    }
  }
}

/// With no wall to draw charge from outside, the flux of a net charge leaves equally through the open ends. If there
/// are none it ends on the walls, and in a periodic box on a uniform background.
void Electrostatics::balance_charge() {
  const double net = charge_.sum();
  const int open = network_.count(End::open), conductors = network_.nodes() - network_.cells();
  if (open == 0) {
    const int sharers = conductors > 0 ? conductors : network_.cells();
    charge_.tail(sharers).array() -= net / sharers;
    return;
  }
  escaping_ = net / open;
  for (const End& end : network_.ends()) {
    const int lines = mesh_.axis[1 - end.axis].cells;
    for (int line = 0; end.kind == End::open && line < lines; ++line)
      charge_[network_.edge_cell(end, line)] -= escaping_ / lines;
  }
}

/// Newton's method for A φ + n V / ε exp(φ / θ) = Q / ε, from the last potential. If no wall is held, the sum of these
/// equations says that the mesh is neutral, whatever n is; φ is then 0 where the electrons have their mean density.
void Electrostatics::solve_with_electrons() {
  const int cells = network_.cells();
  const double theta = plasma_.gyroradius * *plasma_.background.electron_temperature;
  const std::optional<double>& density = plasma_.background.electron_density;
  const double weight = density ? *density * mesh_.cell_volume() / plasma_.permittivity() : charge_.sum() / cells;
  if (!(weight > 0) || (network_.count(End::held) == 0 && !(charge_.sum() > 0)))
    throw std::runtime_error("Boltzmann electrons have no positive charge to cancel");

  potential_ = Vector::Zero(network_.nodes());
  if (patch_.potential != nullptr) potential_.head(cells) = Vector::Map(patch_.potential, cells);
  Vector electrons = Vector::Zero(network_.nodes());
  Eigen::SimplicialLDLT<Network::Matrix> jacobian;
  double since_factored = HUGE_VAL, last_change = HUGE_VAL;
  for (int iteration = 0; iteration < 500; ++iteration) {
    electrons.head(cells) = weight * (potential_.head(cells) / theta).array().exp();
    if (since_factored > 0.05 * theta) {  // Until then, the old factors gain over a digit in each turn.
      jacobian.compute(network_.matrix() + Network::Matrix((electrons / theta).asDiagonal()));
      if (jacobian.info() != Eigen::Success) break;
      since_factored = 0;
    }
    const Vector step = jacobian.solve(charge_ - electrons - network_.matrix() * potential_);
    // A rise to where there are many electrons goes by its logarithm, since the exponential would overshoot.
    const double many = std::log(std::max(charge_.head(cells).maxCoeff() / weight, 1.0)) * theta;
    potential_ = potential_.binaryExpr(step, [&](double now, double change) {
      const double free = std::max(now, many), excess = now + change - free;
      return excess > 0 ? free + theta * std::log1p(excess / theta) : now + change;
    });
    const double change = step.lpNorm<Eigen::Infinity>(), size = theta + potential_.lpNorm<Eigen::Infinity>();
    if (change < 1e-12 * size || (change < 1e-7 * size && change > 0.5 * last_change)) return;
    since_factored += last_change = change;
  }
  throw std::runtime_error("the potential of the Boltzmann electrons does not converge");
}

double Electrostatics::face_field(int axis, int face, int line) const {
  const skp::MeshAxis& along = mesh_.axis[axis];
  const auto at = [&](int index) {
    return potential_[network_.cell(axis, (index + 2 * along.cells) % along.cells, line)];
  };
  if (along.periodic() || (face > 0 && face < along.cells)) return (at(face - 1) - at(face)) / along.spacing();
  const End& end = network_.end(axis, face == 0 ? 0 : 1);
  const double outward = end.side == 0 ? -1 : 1;
  if (end.kind == End::open) return outward * escaping_ / mesh_.axis[1 - axis].length();
  const double wall = end.kind == End::held ? held_[2 * axis + end.side][line] : potential_[end.node];
  return outward * (potential_[network_.edge_cell(end, line)] - wall) / (0.5 * along.spacing());
}

void Electrostatics::store_field() const {
  for (int axis = 0; axis < mesh_.dimensions; ++axis) {
    const skp::MeshAxis& along = mesh_.axis[axis];
    for (int line = 0; line < mesh_.axis[1 - axis].cells; ++line) {
      for (int i = 0; i < along.cells; ++i) {
        const auto faces = [&](int reach) {
          return face_field(axis, i - reach, line) + face_field(axis, i + 1 + reach, line);
        };
        const bool at_edge = !along.periodic() && (i == 0 || i == along.cells - 1);
        patch_[skp::Ex + axis][network_.cell(axis, i, line)] = at_edge ? faces(0) / 2 : (7 * faces(0) - faces(1)) / 12;
      }
    }
  }
}

void Electrostatics::store_potential() const {
  if (patch_.potential != nullptr) Vector::Map(patch_.potential, network_.cells()) = potential_.head(network_.cells());
}

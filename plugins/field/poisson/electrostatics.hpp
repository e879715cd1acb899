#pragma once

#include <skp/field_solver.hpp>

#include "network.hpp"

/// One solution of Poisson's equation with charged walls, walls at given potentials, or Boltzmann electrons. It is of
/// second order at the walls, and of fourth order along an axis elsewhere.
class Electrostatics {
 public:
  Electrostatics(const skp::Plasma& plasma, const Network& network, const skp::FieldPatch& patch);

  void store_potential() const;
  void store_field() const;

 private:
  using Vector = Network::Vector;
  using End = Network::End;

  void gather_charge();
  void sharpen_charge();
  void hold_walls();
  void balance_charge();
  void solve_with_electrons();
  /// At the face before a cell, along an axis.
  double face_field(int axis, int face, int line) const;

  const skp::Plasma& plasma_;
  const skp::Mesh& mesh_;
  const Network& network_;
  const skp::FieldPatch& patch_;
  Vector charge_;  ///< of each node, over ε
  Vector potential_;
  std::array<Vector, 4> held_;  ///< the potential along each end that is held
  double escaping_ = 0;         ///< the flux of E through each open end
};

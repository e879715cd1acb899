#pragma once

#include <Eigen/SparseCholesky>
#include <memory>
#include <skp/plasma.hpp>

/// Gauss's law in finite volumes, as a network of capacitors: A φ = Q / ε. Its nodes are the cells, with x varying
/// fastest, and then the conductors that float. It depends on the mesh alone, so all samples share one.
class Network {
 public:
  using Vector = Eigen::VectorXd;
  using Matrix = Eigen::SparseMatrix<double>;

  /// One end of an axis.
  struct End {
    enum Kind { none, open, floating, held };
    Kind kind = none;
    int axis = 0;
    int side = 0;
    int node = -1;  ///< if it floats
  };

  static std::shared_ptr<const Network> of(const skp::Plasma& plasma);

  const End& end(int axis, int side) const { return ends_[2 * axis + side]; }
  const std::array<End, 4>& ends() const { return ends_; }
  int count(End::Kind kind) const;

  int cells() const { return static_cast<int>(mesh_.cells()); }
  int nodes() const { return static_cast<int>(matrix_.rows()); }
  /// The cell with an index along an axis, in a line of cells along it.
  int cell(int axis, int index, int line) const {
    return axis == 0 ? index + line * mesh_.axis[0].cells : line + index * mesh_.axis[0].cells;
  }
  int edge_cell(const End& at, int line) const {
    return cell(at.axis, at.side * (mesh_.axis[at.axis].cells - 1), line);
  }
  /// Between neighbours along an axis. That between a cell and a wall is twice as large.
  double capacitance(int axis) const { return mesh_.axis[1 - axis].spacing() / mesh_.axis[axis].spacing(); }

  const Matrix& matrix() const { return matrix_; }
  /// If no wall is held, the charges must add up to zero. The first wall, or else the mean, then has the potential 0.
  Vector solve(const Vector& charge) const;

 private:
  Network(const skp::Mesh& mesh, const std::array<End, 4>& ends, int nodes);

  skp::Mesh mesh_;
  std::array<End, 4> ends_;
  Matrix matrix_;
  Eigen::SimplicialLDLT<Matrix> factors_;
};

#pragma once

#include <array>
#include <span>

#include "grid/subdomain.hpp"
#include "parallel/communicator.hpp"

namespace skp {

/// How the ranks share the work: first into groups that each take some of the independent members of the ensemble,
/// since that needs no halos, then into a rectangle of the mesh within each group.
struct Partition {
  int member_groups = 1;
  std::array<int, 2> parts{1, 1};  ///< along x and y

  /// Throws if the mesh is too small for the ranks.
  static Partition choose(const Mesh& mesh, double members, int ranks);

  int space_ranks() const { return parts[0] * parts[1]; }
  Subdomain subdomain(const Mesh& mesh, int space_rank) const;
};

class Decomposition {
 public:
  Decomposition(const Mesh& mesh, const Partition& partition, const Communicator& world);

  const Communicator& world() const { return world_; }
  /// The ranks that share the mesh with this one.
  const Communicator& space() const { return space_; }
  /// The ranks that hold the same part of the mesh for other members.
  const Communicator& members() const { return members_; }

  const Mesh& mesh() const { return mesh_; }
  const Partition& partition() const { return partition_; }
  const Subdomain& local() const { return local_; }
  Subdomain of(int space_rank) const { return partition_.subdomain(mesh_, space_rank); }

  /// Assembles an array of the whole mesh on the root of `space()`. Both arrays are ordered by y, then by one of
  /// `planes`, then x, then one of `components`.
  void gather(std::span<double> part, std::span<double> whole, int planes, int components) const;

 private:
  Mesh mesh_;
  Partition partition_;
  Communicator world_, space_, members_;
  Subdomain local_;
};

}  // namespace skp

#pragma once

#include <span>
#include <string>

namespace skp {

/// What skp needs of MPI. A `group` is a communicator's Fortran handle.
class MessagePassing {
 public:
  struct Group {
    int handle, rank, size;
  };
  struct Transfer {
    int peer;
    std::span<double> values;
  };
  enum class Reduction { sum, max, sum_to_root };

  virtual ~MessagePassing() = default;

  virtual std::string library_name() const = 0;
  virtual bool is_open_mpi() const = 0;
  /// Returns the world.
  virtual Group start() const = 0;
  virtual void finish() const = 0;
  virtual void abort(int status) const = 0;

  virtual Group split(const Group& group, int colour) const = 0;
  virtual std::string join_on_machine(const Group& group, const std::string& text) const = 0;
  virtual void reduce(const Group& group, Reduction how, std::span<double> values) const = 0;
  virtual void broadcast(const Group& group, std::span<double> values) const = 0;
  virtual void broadcast(const Group& group, std::string& text, int from) const = 0;
  virtual void exchange(const Group& group, std::span<const Transfer> sends,
                        std::span<const Transfer> receives) const = 0;
};

}  // namespace skp

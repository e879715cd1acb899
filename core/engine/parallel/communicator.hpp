#pragma once

#include <functional>
#include <span>
#include <string>

#include "modules/message_passing.hpp"
#include "support/error.hpp"

namespace skp {

/// A group of MPI ranks. The default is this process alone, and makes no MPI call.
class Communicator {
 public:
  int rank() const { return group_.rank; }
  int size() const { return group_.size; }
  bool root() const { return rank() == 0; }

  /// The ranks that pass the same colour, in their present order.
  Communicator split(int colour) const;
  /// The texts of the ranks that share this machine, end to end.
  std::string join_on_machine(const std::string& text) const;

  void sum(std::span<double> values) const;
  void max(std::span<double> values) const;
  /// The sum arrives on the root alone.
  void sum_to_root(std::span<double> values) const;
  bool any(bool flag) const;
  void broadcast(std::span<double> values) const;
  void broadcast(std::string& text, int from = 0) const;

  using Transfer = MessagePassing::Transfer;
  /// Transfers between two ranks are matched in the order given.
  void exchange(std::span<const Transfer> sends, std::span<const Transfer> receives) const;

  /// Runs `work`, which must not communicate. If it throws on any rank, all throw the lowest such rank's error.
  void agree(const std::function<void()>& work) const;
  /// The same for work that is the root's alone.
  void on_root(const std::function<void()>& work) const;

 private:
  friend class Launch;

  MessagePassing::Group group_{0, 0, 1};
};

/// The exception that is being handled, of whatever type, with a message and a status.
Error current_error();

/// Starts MPI if a launcher started this process as one of several, and ends it. Refuses if MPI does not join them all.
class Launch {
 public:
  Launch();
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;
  ~Launch();

  const Communicator& world() const { return world_; }
  /// Ends all ranks, after an error that only this one knows of.
  void abort(int status) const;

 private:
  Communicator world_;
  bool started_ = false;
};

}  // namespace skp

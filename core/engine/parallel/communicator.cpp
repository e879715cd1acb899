#include "parallel/communicator.hpp"

#include <filesystem>

#include "parallel/launcher.hpp"
#include "support/modules.hpp"

namespace skp {
namespace {

const MessagePassing& mpi() {
  static const auto* const loaded = static_cast<const MessagePassing*>(load_module("skp-mpi"));
  return *loaded;
}

}  // namespace

Launch::Launch() {
  const Launcher launcher = Launcher::detect();
  if (launcher.tasks == 1 || (launcher.tasks == 0 && SKP_WITH_MPI == 0)) return;
  if (SKP_WITH_MPI == 0) throw launcher.mismatch(1, "");
  if (mpi().is_open_mpi() && !Launcher::reaches_open_mpi()) throw launcher.mismatch(1, mpi().library_name());
  world_.group_ = mpi().start();
  started_ = true;
  if (launcher.tasks == 0 || launcher.tasks == world_.size()) return;
  mpi().finish();
  throw launcher.mismatch(world_.size(), mpi().library_name());
}

Launch::~Launch() {
  if (started_) mpi().finish();
}

void Launch::abort(int status) const {
  if (world_.size() > 1) mpi().abort(status);
}

Communicator Communicator::split(int colour) const {
  Communicator part = *this;
  if (size() > 1) part.group_ = mpi().split(group_, colour);
  return part;
}

std::string Communicator::join_on_machine(const std::string& text) const {
  return size() > 1 ? mpi().join_on_machine(group_, text) : text;
}

void Communicator::sum(std::span<double> values) const {
  if (size() > 1) mpi().reduce(group_, MessagePassing::Reduction::sum, values);
}

void Communicator::max(std::span<double> values) const {
  if (size() > 1) mpi().reduce(group_, MessagePassing::Reduction::max, values);
}

void Communicator::sum_to_root(std::span<double> values) const {
  if (size() > 1) mpi().reduce(group_, MessagePassing::Reduction::sum_to_root, values);
}

void Communicator::broadcast(std::span<double> values) const {
  if (size() > 1) mpi().broadcast(group_, values);
}

void Communicator::broadcast(std::string& text, int from) const {
  if (size() > 1) mpi().broadcast(group_, text, from);
}

void Communicator::exchange(std::span<const Transfer> sends, std::span<const Transfer> receives) const {
  if (size() > 1) mpi().exchange(group_, sends, receives);
}

bool Communicator::any(bool flag) const {
  double value = flag ? 1 : 0;
  max({&value, 1});
  return value > 0;
}

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::filesystem::filesystem_error& error) {
    return {ExitStatus::output_failed, "cannot write " + error.path1().string() + ": " + error.code().message()};
  } catch (const std::bad_alloc&) {
    return bad_input("out of memory; --check prints what the case needs");
  } catch (const std::exception& error) {
    return {ExitStatus::solution_failed, error.what()};
  } catch (...) {
    return {ExitStatus::solution_failed, "a component threw something that is not a std::exception"};
  }
}

void Communicator::agree(const std::function<void()>& work) const {
  std::string failure;  // the status as a digit, then the message
  try {
    work();
  } catch (...) {
    const Error error = current_error();
    failure = std::to_string(static_cast<int>(error.status())) + error.what();
  }
  double ranks_above = failure.empty() ? 0 : size() - rank();
  max({&ranks_above, 1});
  if (ranks_above == 0) return;
  broadcast(failure, size() - static_cast<int>(ranks_above));
  throw Error(static_cast<ExitStatus>(failure[0] - '0'), failure.substr(1), true);
}

void Communicator::on_root(const std::function<void()>& work) const {
  agree([&] {
    if (root()) work();
  });
}

}  // namespace skp

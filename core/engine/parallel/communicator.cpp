#include "parallel/communicator.hpp"

#include <algorithm>
#include <filesystem>
#include <numeric>
#include <vector>

#include "parallel/launcher.hpp"

#ifdef SKP_WITH_MPI
#include <mpi.h>
#endif

namespace skp {

#ifdef SKP_WITH_MPI

namespace {

/// MPI counts in int, so long arrays go in pieces.
template <class Call>
void in_pieces(std::span<double> values, Call&& call) {
  constexpr std::size_t piece = 1 << 22;
  for (std::size_t start = 0; start < values.size(); start += piece) {
    call(values.data() + start, static_cast<int>(std::min(piece, values.size() - start)));
  }
}

std::string library_name() {
  std::vector<char> text(MPI_MAX_LIBRARY_VERSION_STRING);
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  std::string name = text.data();
  std::replace(name.begin(), name.end(), '\t', ' ');
  return name.substr(0, name.find_first_of(",\n"));
}

}  // namespace

Launch::Launch() {
  const Launcher launcher = Launcher::detect();
  if (launcher.tasks == 1) return;
#ifdef OPEN_MPI
  if (!Launcher::reaches_open_mpi()) throw launcher.mismatch(1, library_name());
#endif
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  world_ = Communicator::from_handle(MPI_Comm_c2f(MPI_COMM_WORLD));
  started_ = true;
  if (launcher.tasks == 0 || launcher.tasks == world_.size()) return;
  MPI_Finalize();
  throw launcher.mismatch(world_.size(), library_name());
}

Launch::~Launch() {
  if (started_) MPI_Finalize();
}

void Launch::abort(int status) const {
  if (world_.size() > 1) MPI_Abort(MPI_COMM_WORLD, status);
}

Communicator Communicator::from_handle(int handle) {
  Communicator group;
  group.handle_ = handle;
  MPI_Comm_rank(MPI_Comm_f2c(handle), &group.rank_);
  MPI_Comm_size(MPI_Comm_f2c(handle), &group.size_);
  return group;
}

Communicator Communicator::split(int colour) const {
  if (size_ == 1) return *this;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(MPI_Comm_f2c(handle_), colour, rank_, &part);
  return from_handle(MPI_Comm_c2f(part));
}

std::string Communicator::join_on_machine(const std::string& text) const {
  if (size_ == 1) return text;
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_Comm_f2c(handle_), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int ranks = 1;
  MPI_Comm_size(machine, &ranks);
  const int length = static_cast<int>(text.size());
  std::vector<int> lengths(ranks), starts(ranks + 1);
  MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, machine);
  std::partial_sum(lengths.begin(), lengths.end(), starts.begin() + 1);
  std::string all(starts.back(), ' ');
  MPI_Allgatherv(text.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR, machine);
  MPI_Comm_free(&machine);
  return all;
}

void Communicator::sum(std::span<double> values) const {
  if (size_ == 1) return;
  in_pieces(values, [&](double* data, int count) {
    MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, MPI_SUM, MPI_Comm_f2c(handle_));
  });
}

void Communicator::max(std::span<double> values) const {
  if (size_ == 1) return;
  in_pieces(values, [&](double* data, int count) {
    MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, MPI_MAX, MPI_Comm_f2c(handle_));
  });
}

void Communicator::sum_to_root(std::span<double> values) const {
  if (size_ == 1) return;
  in_pieces(values, [&](double* data, int count) {
    MPI_Reduce(root() ? MPI_IN_PLACE : data, root() ? data : nullptr, count, MPI_DOUBLE, MPI_SUM, 0,
               MPI_Comm_f2c(handle_));
  });
}

void Communicator::broadcast(std::span<double> values) const {
  if (size_ == 1) return;
  in_pieces(values, [&](double* data, int count) { MPI_Bcast(data, count, MPI_DOUBLE, 0, MPI_Comm_f2c(handle_)); });
}

void Communicator::broadcast(std::string& text, int from) const {
  if (size_ == 1) return;
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, from, MPI_Comm_f2c(handle_));
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, from, MPI_Comm_f2c(handle_));
}

void Communicator::exchange(std::span<const Transfer> sends, std::span<const Transfer> receives) const {
  if (size_ == 1) return;
  thread_local std::vector<MPI_Request> requests;
  requests.clear();
  for (const Transfer& transfer : receives) {
    in_pieces(transfer.values, [&](double* data, int count) {
      MPI_Irecv(data, count, MPI_DOUBLE, transfer.peer, 0, MPI_Comm_f2c(handle_), &requests.emplace_back());
    });
  }
  for (const Transfer& transfer : sends) {
    in_pieces(transfer.values, [&](double* data, int count) {
      MPI_Isend(data, count, MPI_DOUBLE, transfer.peer, 0, MPI_Comm_f2c(handle_), &requests.emplace_back());
    });
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

#else  // Every group is this process alone.

Launch::Launch() {
  if (const Launcher launcher = Launcher::detect(); launcher.tasks > 1) throw launcher.mismatch(1, "");
}
Launch::~Launch() = default;
void Launch::abort(int /*status*/) const {}
Communicator Communicator::split(int /*colour*/) const { return *this; }
std::string Communicator::join_on_machine(const std::string& text) const { return text; }
void Communicator::sum(std::span<double> /*values*/) const {}
void Communicator::max(std::span<double> /*values*/) const {}
void Communicator::sum_to_root(std::span<double> /*values*/) const {}
void Communicator::broadcast(std::span<double> /*values*/) const {}
void Communicator::broadcast(std::string& /*text*/, int /*from*/) const {}
void Communicator::exchange(std::span<const Transfer> /*sends*/, std::span<const Transfer> /*receives*/) const {}

#endif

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
  double ranks_above = failure.empty() ? 0 : size_ - rank_;
  max({&ranks_above, 1});
  if (ranks_above == 0) return;
  broadcast(failure, size_ - static_cast<int>(ranks_above));
  throw Error(static_cast<ExitStatus>(failure[0] - '0'), failure.substr(1), true);
}

void Communicator::on_root(const std::function<void()>& work) const {
  agree([&] {
    if (root()) work();
  });
}

}  // namespace skp

#include "parallel/communicator.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <vector>

#include "support/error.hpp"

#ifdef SKP_WITH_MPI
#include <mpi.h>
#endif

namespace skp {
namespace {

/// How many ranks a launcher started; 1 if there is no launcher, and 0 if it does not say.
long launched_ranks() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* size = std::getenv(name)) return std::strtol(size, nullptr, 10);
  }
  return std::getenv("PMIX_RANK") == nullptr ? 1 : 0;
}

}  // namespace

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

}  // namespace

Launch::Launch() {
  if (launched_ranks() == 1) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  world_ = Communicator::from_handle(MPI_Comm_c2f(MPI_COMM_WORLD));
}

Launch::~Launch() {
  if (launched_ranks() != 1) MPI_Finalize();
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

int Communicator::ranks_on_machine() const {
  if (size_ == 1) return 1;
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_Comm_f2c(handle_), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int count = 1;
  MPI_Comm_size(machine, &count);
  MPI_Comm_free(&machine);
  return count;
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
  if (launched_ranks() > 1) throw bad_input("this skp was built without MPI, so it runs on one rank only");
}
Launch::~Launch() = default;
void Launch::abort(int /*status*/) const {}
Communicator Communicator::split(int /*colour*/) const { return *this; }
int Communicator::ranks_on_machine() const { return 1; }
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

void Communicator::agree(const std::function<void()>& work) const {
  std::string failure;  // the status as a digit, then the message
  const auto note = [&](ExitStatus status, const std::string& message) {
    failure = std::to_string(static_cast<int>(status)) + message;
  };
  try {
    work();
  } catch (const Error& error) {
    note(error.status(), error.what());
  } catch (const std::filesystem::filesystem_error& error) {
    note(ExitStatus::output_failed, "cannot write " + error.path1().string() + ": " + error.code().message());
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

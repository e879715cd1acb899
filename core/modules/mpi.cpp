#include <mpi.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "message_passing.hpp"
#include "module.hpp"

namespace skp {
namespace {

/// MPI counts in int, so long arrays go in pieces.
template <class Call>
void in_pieces(std::span<double> values, Call&& call) {
  constexpr std::size_t piece = 1 << 22;
  for (std::size_t start = 0; start < values.size(); start += piece)
    call(values.data() + start, static_cast<int>(std::min(piece, values.size() - start)));
}

class Mpi final : public MessagePassing {
 public:
  std::string library_name() const override {
    std::vector<char> text(MPI_MAX_LIBRARY_VERSION_STRING);
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    std::string name = text.data();
    std::replace(name.begin(), name.end(), '\t', ' ');
    return name.substr(0, name.find_first_of(",\n"));
  }

  bool is_open_mpi() const override {
#ifdef OPEN_MPI
    return true;
#else
    return false;
#endif
  }

  Group start() const override {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    return group_of(MPI_COMM_WORLD);
  }
  void finish() const override { MPI_Finalize(); }
  void abort(int status) const override { MPI_Abort(MPI_COMM_WORLD, status); }

  Group split(const Group& group, int colour) const override {
    MPI_Comm part = MPI_COMM_NULL;
    MPI_Comm_split(MPI_Comm_f2c(group.handle), colour, group.rank, &part);
    return group_of(part);
  }

  std::string join_on_machine(const Group& group, const std::string& text) const override {
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_Comm_f2c(group.handle), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    const int ranks = group_of(machine).size, length = static_cast<int>(text.size());
    std::vector<int> lengths(ranks), starts(ranks + 1);
    MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, machine);
    std::partial_sum(lengths.begin(), lengths.end(), starts.begin() + 1);
    std::string all(starts.back(), ' ');
    MPI_Allgatherv(text.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR, machine);
    MPI_Comm_free(&machine);
    return all;
  }

  void reduce(const Group& group, Reduction how, std::span<double> values) const override {
    const bool root = group.rank == 0;
    in_pieces(values, [&](double* data, int count) {
      if (how == Reduction::sum_to_root) {
        MPI_Reduce(root ? MPI_IN_PLACE : data, root ? data : nullptr, count, MPI_DOUBLE, MPI_SUM, 0,
                   MPI_Comm_f2c(group.handle));
      } else {
        MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, how == Reduction::sum ? MPI_SUM : MPI_MAX,
                      MPI_Comm_f2c(group.handle));
      }
    });
  }

  void broadcast(const Group& group, std::span<double> values) const override {
    in_pieces(values,
              [&](double* data, int count) { MPI_Bcast(data, count, MPI_DOUBLE, 0, MPI_Comm_f2c(group.handle)); });
  }

  void broadcast(const Group& group, std::string& text, int from) const override {
    int length = static_cast<int>(text.size());
    MPI_Bcast(&length, 1, MPI_INT, from, MPI_Comm_f2c(group.handle));
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, from, MPI_Comm_f2c(group.handle));
  }

  void exchange(const Group& group, std::span<const Transfer> sends,
                std::span<const Transfer> receives) const override {
    thread_local std::vector<MPI_Request> requests;
    requests.clear();
    for (const Transfer& transfer : receives) {
      in_pieces(transfer.values, [&](double* data, int count) {
        MPI_Irecv(data, count, MPI_DOUBLE, transfer.peer, 0, MPI_Comm_f2c(group.handle), &requests.emplace_back());
      });
    }
    for (const Transfer& transfer : sends) {
      in_pieces(transfer.values, [&](double* data, int count) {
        MPI_Isend(data, count, MPI_DOUBLE, transfer.peer, 0, MPI_Comm_f2c(group.handle), &requests.emplace_back());
      });
    }
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  }

 private:
  static Group group_of(MPI_Comm communicator) {
    Group group{MPI_Comm_c2f(communicator), 0, 1};
    MPI_Comm_rank(communicator, &group.rank);
    MPI_Comm_size(communicator, &group.size);
    return group;
  }
};

}  // namespace
}  // namespace skp

SKP_MODULE(skp::MessagePassing, skp::Mpi)
